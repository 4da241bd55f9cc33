"""What every other package runs on. Nothing here knows about weather.

- ``errors``, ``notes``, ``progress`` and ``summary`` are the ways in which the library speaks to its user.
- ``parallel`` (threads), ``cluster`` (Dask) and ``compiled`` (Numba) make work quick.
- ``assets``, ``cache`` and ``netcdf`` reach the disk.
"""
