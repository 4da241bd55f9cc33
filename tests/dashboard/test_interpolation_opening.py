import xarray as xr

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.interpolation.record import Record
from thermoscape.io import write
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation import model
from tools.synthetic_minute import TrueFront, synthetic_minute


def test_after_a_restart_the_opening_band_is_read_from_disk_unchanged(tmp_path, monkeypatch):
    write(synthetic_minute(7, 2, (TrueFront(0.8),)).isel(time=slice(None, None, 10)), tmp_path / "mine.nc")
    network = model.Network(Source("mine", str(tmp_path / "mine.nc")))
    settings = Settings(preset="default", hidden=network.central_station(), rejected=None, lon=None, lat=None)
    fresh = network.band(settings, silent)
    for store in ("_fits", "_bands"):
        monkeypatch.setattr(model, store, model.Shared(1))
    monkeypatch.delattr(Record, "of")
    monkeypatch.setattr(MinuteInterpolator, "predict", lambda *_, **__: None)
    xr.testing.assert_identical(network.band(settings, silent), fresh)
