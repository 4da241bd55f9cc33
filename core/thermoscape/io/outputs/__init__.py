"""The formats that results are written in. `thermoscape.io.writing.write` chooses among them.

- ``targets`` checks the file's name, and puts the file in place only when it is complete.
- ``cf`` and ``time_cells`` label a result as the CF conventions ask.
- ``netcdf``, ``geotiff`` and ``tables`` (with ``csv_text``) write it.
"""
