"""Positions that are not written in decimal degrees."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.test_providers import uploaded
from thermoscape import InputError
from thermoscape.io import Ambiguous, read
from thermoscape.io.options import Options
from thermoscape.io.tables.angles import degrees


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59), st.sampled_from("EW"))
def test_angles(whole, minutes, seconds, side):
    expected = (whole + minutes / 60 + seconds / 3600) * (-1 if side == "W" else 1)
    for form in ("{}° {}' {}\" {}", "{}:{:02}:{:02}{}", "{} {} {} {}", "{}°{}'{}{}", "{}-{}-{}{}", "{:03}{:02}{:02}{}"):
        assert degrees(form.format(whole, minutes, seconds, side)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("axes", ["lon,lat", "Easting,Northing", "x,y"])
def test_projected_positions(axes, tmp_path):
    # UTM's false easting lies on the zone's meridian, and 40° N is 4,427,757 m up it.
    (tmp_path / "where.csv").write_text(f"station,{axes}\nA,500000,4427757\n")
    (tmp_path / "data.csv").write_text("station,date,tmax\nA,2001-02-01,1\n")
    with pytest.raises(Ambiguous, match=r"projected coordinates.*--crs"):
        read(tmp_path / "data.csv", stations=tmp_path / "where.csv")
    for data in (
        read(tmp_path / "data.csv", stations=tmp_path / "where.csv", crs="EPSG:32613"),
        uploaded(Options(crs="EPSG:32613"), a=f"station,{axes},date,tmax\nA,500000,4427757,2001-02-01,1\n"),
    ):
        assert (data["lon"].item(), data["lat"].item()) == pytest.approx((-105, 40), abs=1e-5)
    with pytest.raises(InputError, match="not a coordinate system"):
        Options(crs="UTM")
