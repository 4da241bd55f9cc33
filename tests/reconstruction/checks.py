"""What every reconstruction must satisfy, and the places and days that the tests share."""

import numpy as np

from thermoscape.reconstruction import FLAGS
from thermoscape.spatial import Sites

NAMES = ("tmin", "tmax")
SILENT = slice("2001-03-10", "2001-03-29")
PLACES = Sites([-105, -104.2, -105.9, -105], [39, 38.1, 40, 39.01], [1500, 900, 2200, 1500], ids=list("abcd"))


def rms(values):
    return float(np.sqrt((values**2).mean()))


def blanked(data, **where):
    data = data.copy(deep=True)
    for name in data.data_vars:
        data[name].loc[where] = np.nan
    return data


def assert_sound(result, names=NAMES):
    """Every estimate is finite, lies within its bounds and has an SD, and Tmax is above Tmin."""
    for name in names:
        flag = result[f"{name}_flag"]
        is_estimate = flag.isin([FLAGS["estimated"], FLAGS["climatology"]]).to_numpy()
        best, sd, lower, upper = (result[name + end].to_numpy()[is_estimate] for end in ("", "_sd", "_lower", "_upper"))
        assert np.isfinite([best, sd, lower, upper]).all()
        assert (sd > 0).all()
        assert (lower < upper).all()
        assert ((lower <= best) & (best <= upper)).all()
        assert (result[name].isnull() == (flag == FLAGS["not_filled"])).all()
        if f"{name}_members" in result:
            assert (np.isfinite(result[f"{name}_members"]) == result[name].notnull()).all()
    if names == NAMES:
        both_observed = (result["tmin_flag"] == FLAGS["observed"]) & (result["tmax_flag"] == FLAGS["observed"])
        for end in ("", "_members"):
            if f"tmin{end}" in result:
                assert not ((result[f"tmax{end}"] <= result[f"tmin{end}"]) & ~both_observed).any()


def assert_kept(result, data):
    for name in data.data_vars:
        given = data[name].reindex(time=result["time"])
        is_given = given.notnull().to_numpy()
        np.testing.assert_array_equal(result[f"{name}_flag"] == FLAGS["observed"], is_given)
        np.testing.assert_allclose(result[name].to_numpy()[is_given], given.to_numpy()[is_given], atol=1e-5, rtol=0)


def assert_same(part, whole):
    for name in part.data_vars:
        np.testing.assert_allclose(part[name], whole[name], atol=2e-3, err_msg=name)


def held(result, truth, name):
    """The share of the true values that lie within the estimates' bounds."""
    inside = (result[f"{name}_lower"] <= truth[name]) & (truth[name] <= result[f"{name}_upper"])
    return float(inside.where((result[f"{name}_flag"] != FLAGS["observed"]) & truth[name].notnull()).mean())
