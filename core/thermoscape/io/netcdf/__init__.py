"""CF NetCDF files of stations. ``reading`` runs these steps, in the order that data flows:

- ``opening`` loads a file that ``hdf5`` has found to be self-contained.
- ``variables`` finds the variable for each role, and ``layouts`` the station that each reading belongs to.
- ``times`` gives dates or UTC, and ``calendars`` keeps the rain of days that only a model's calendar has.
"""
