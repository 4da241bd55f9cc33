"""Setting a simulation beside a record.

- ``years`` cuts a record into years, ``statistics`` measures its extremes, spells and variation, and ``gev`` fits
  return levels. These know nothing of any model.
- ``gaps`` lays a simulation out as the record is.
- ``trial`` is the quick check with which every fit ends.
- ``assessment`` and ``return_levels`` compare a generator with any ``observations`` of its stations.
- ``spatial`` has the paper's checks of how stations vary together.
"""
