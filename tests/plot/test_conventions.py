import xarray as xr

from thermoscape.plot.conventions import labelled_by_name


def test_each_variables_flag_tells_its_observed_values():
    names = ("tmin", "tmax", "tmin_flag", "tmax_flag")
    result = labelled_by_name(xr.Dataset({name: ("time", [0, 1]) for name in names}))
    assert [result[name].attrs["flag_meanings"] for name in names[2:]] == ["observed", "observed"]
