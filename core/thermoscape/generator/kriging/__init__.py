"""Carrying what was fitted at the stations to any other site.

- ``fields``: one quantity of one variable, with its Matérn covariance and its drift.
- ``together`` kriges many fields in one pass over the sites; ``bulk`` is its compiled loop, for fine grids.
- ``field_set``: the named pairs of fields, Tmin's and Tmax's, of which the model is made.
"""
