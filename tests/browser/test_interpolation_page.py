import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import serving
from thermoscape.interpolation import MinuteInterpolator, front_sentences, score
from thermoscape.io import write
from thermoscape.spatial import Box, Grid, Sites
from tools.synthetic_minute import TrueFront, synthetic_minute


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = synthetic_minute(7, 2, (TrueFront(0.8),)).isel(time=slice(None, None, 5))
    write(data, tmp_path / "mine.nc")
    model, grid = (
        MinuteInterpolator().fit(data.drop_sel(station="C")),
        Grid.with_cells(Box.around(Sites.of(data), 0.1), 900),
    )
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?minute=1000").ready()
        visitor.tap("map", data["lon"][2].item(), data["lat"][2].item())
        band, field = model.predict(Sites.of(data)[2], members=2), model.field(grid)
        visitor.shows("series:band", band["temperature_upper"], "upper")
        visitor.shows("map:field", field.at("2020-10-01T16:40"), "image")
        assert f"{score(band, data)['coverage'][0, 0].item():.1%}" in visitor.model("series:subtitle", "model.text")
        expect(visitor.page.get_by_text(front_sentences(model.fronts_)[0])).to_be_visible()
        visitor.slider("Time").press("ArrowRight")
        visitor.shows("map:field", field.at("2020-10-01T16:50"), "image")
        visitor.click("6 h")
        visitor.wait_for("series", "model.x_range.end - model.x_range.start == 6 * 3600e3")
        visitor.page.wait_for_url("**view_start=830*")
        middle = np.datetime64("2020-10-01T16:00", "ms").astype(float)
        visitor.drag("series", (middle,), (middle - 3600e3,))
        visitor.page.wait_for_url(lambda address: abs(int(address.split("view_start=")[1].split("&")[0]) - 890) < 15)
        visitor.click("Play")
        visitor.page.wait_for_url(lambda address: "minute=1010" not in address)
        visitor.click("Pause")
        visitor.choose("Map layer", "Front's arrival")
        arrival = model.arrival(1, grid)
        visitor.shows("map:field", (arrival - arrival.min()) / np.timedelta64(1, "h"), "image")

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
        visitor.tap("map", -97.0, 36.1)
        visitor.wait_for("series:title", "model.text.includes('°N')")
        assert visitor.column("series:truth").size == 0
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
