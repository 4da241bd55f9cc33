import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from thermoscape.interpolation import MinuteInterpolator, front_sentences, score
from thermoscape.io import write
from thermoscape.plot import Basemap
from thermoscape.spatial import Box, Grid, Sites
from tools.synthetic_minute import TrueFront, synthetic_minute

_NOTE_FRAMES = """() => {
    const [title, field] = ["map:title", "map:field"].map((name) => Bokeh.documents[0].get_model_by_name(name))
    window.frames_shown = []
    field.properties.data.change.connect(() => setTimeout(() => {
        const image = field.data.image[0]
        window.frames_shown.push([title.text, image[Math.floor(image.length / 3)]])
    }, 50))
    return true
}"""


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = synthetic_minute(7, 2, (TrueFront(0.8),)).isel(time=slice(None, None, 5))
    write(data, tmp_path / "mine.nc")
    model, grid = (
        MinuteInterpolator().fit(data.drop_sel(station="C")),
        Grid.with_cells(Box.around(Sites.of(data), 0.1), 40_000, at_least=True),
    )
    basemap = Basemap(Sites.of(data), margin=0.1)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?minute=1000").ready()
        visitor.tap_place("map", basemap, data["lon"][2].item(), data["lat"][2].item())
        band, field = model.predict(Sites.of(data)[2], members=2), model.field(grid)
        visitor.shows_band("series:band", band["temperature_lower"], band["temperature_upper"])
        visitor.shows_field("map", basemap, field.at("2020-10-01T16:40"))
        assert f"{score(band, data)['coverage'][0, 0].item():.1%}" in visitor.model("series:subtitle", "model.text")
        expect(visitor.page.get_by_text(front_sentences(model.fronts_)[0])).to_be_visible()
        visitor.click("°F")
        expect(visitor.page.get_by_text(f"a drop of {1.8 * model.fronts_['drop'].median():.1f} °F")).to_be_visible()
        visitor.shows_field("map", basemap, 1.8 * field.at("2020-10-01T16:40") + 32)
        visitor.shows("variogram:whole", 1.8**2 * model.variogram()["semivariance"])
        assert f"RMSE {1.8 * score(band, data)['rmse'][0, 0]:.2f} °F" in visitor.model("series:subtitle", "model.text")
        visitor.click("°C")
        visitor.slider("Time").press("ArrowRight")
        visitor.shows_field("map", basemap, field.at("2020-10-01T16:50"))
        visitor.click("6 h")
        visitor.wait_for("series", "model.x_range.end - model.x_range.start == 6 * 3600e3")
        visitor.page.wait_for_url("**view_start=830*")
        middle = np.datetime64("2020-10-01T16:00", "ms").astype(float)
        visitor.drag("series", (middle,), (middle - 3600e3,))
        visitor.page.wait_for_url(lambda address: abs(int(address.split("view_start=")[1].split("&")[0]) - 890) < 15)
        visitor.click("Play")
        visitor.page.wait_for_url(lambda address: "minute=1010" not in address)
        quick = model.field(Grid.with_cells(grid.box, 900))
        visitor.page.wait_for_function(_NOTE_FRAMES)
        visitor.page.wait_for_function("window.frames_shown.length >= 4")
        visitor.click("Pause")
        for title, pixel in visitor.page.evaluate("window.frames_shown.slice(0, 4)"):
            image = basemap.scenery().image(quick.at(pd.Timestamp(title).tz_localize(None))).ravel()
            assert pixel == pytest.approx(image[len(image) // 3], abs=1e-5)
        paused_at = np.datetime64("2020-10-01T00:00") + int(visitor.ready().query()["minute"])
        visitor.shows_field("map", basemap, field.at(paused_at))
        visitor.choose("Map layer", "Front's arrival")
        arrival = model.arrival(1, grid)
        visitor.shows_field("map", basemap, (arrival - arrival.min()) / np.timedelta64(1, "h"))

        visitor.click("Records", "tab")
        visitor.shows("records-0:names", model.records()["stacked"][:, 0])
        visitor.click("Sunshine", "tab")
        visitor.shows(
            "sunshine-1:median",
            model.sunshine_and_changes()["change_sd"].dropna("sunshine", how="all").median("station"),
        )
        visitor.click("Front", "tab")
        visitor.shows("front-2:first", model.front_records(1)["temperature"][0])
        visitor.wait_for("front-3:title", "model.text.includes('Possible jumps at Synthetic C')")
        visitor.click("Day and night spectra", "tab")
        visitor.shows("spectra-0:night", model.spectra()["fitted"][1], tolerance=1e-7)
        visitor.click("Block weights", "tab")
        visitor.shows("weights-0:day", model.block_weights()["weight"][0][model.block_weights()["is_day"]])
        visitor.click("Offsets and α", "tab")
        visitor.shows("offsets-2:alpha", model.search_table()["by_alpha"], tolerance=0.1)
        visitor.click("Band width", "tab")
        expect(visitor.page.get_by_role("row").nth(2)).to_contain_text(f"{score(band, data)['width'][0, 1].item():.2f}")
        visitor.click("Models compared", "tab")
        expect(visitor.page.get_by_role("row").nth(3)).to_contain_text("Radiation")

        visitor.page.get_by_label("Reject this front").click()
        expect(visitor.page.get_by_text("Front 1 (rejected)")).to_be_visible()
        visitor.click("Paper's model")
        visitor.page.evaluate(
            "Bokeh.index.find_one_by_id(Bokeh.documents[0].get_model_by_name('map').id).el.scrollIntoView({block: "
            "'center'})"
        )
        visitor.tap_place("map", basemap, -97.0, 36.1)
        visitor.wait_for("series:title", "model.text.includes('°N')")
        assert visitor.column("series:truth").size == 0
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
