"""NetCDF files of stations."""
