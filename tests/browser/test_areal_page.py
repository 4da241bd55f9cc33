from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import monthly_network
from thermoscape.areal import ArealKriging, finding
from thermoscape.io import write
from thermoscape.spatial import Box, Grid, Region, Sites


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = monthly_network(stations=14, years=12)[0]
    write(data, tmp_path / "mine.nc")
    model = ArealKriging("tmax").fit(data)
    grid = Grid.with_cells(Box.around(model.stations_), 3000)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?page=areal").ready()
        visitor.shows("series:band", model.areal_mean()["areal_mean_upper"], "upper")
        expect(visitor.page.get_by_text(finding(model.areal_mean()))).to_be_visible()
        visitor.tap("series", 1953)
        field = model.distribution(1953, grid, nodes=8)
        visitor.shows("map:field", field.mean, "image")
        visitor.shows("variogram:band", model.posterior(1953).variogram()["upper"], "upper")
        visitor.choose("Map layer", "Chance of exceeding")
        visitor.page.get_by_label("Threshold").fill("17")
        visitor.page.keyboard.press("Enter")
        visitor.shows("map:field", 1 - field.cdf(17), "image")
        visitor.choose("Map layer", "Posterior SD")
        visitor.slider("Nugget's share").press("End")
        by_hand = replace(model.posterior(1953).maximum_likelihood(), nugget_share=0.95)
        visitor.shows("map:field", model.distribution(1953, grid, structure=by_hand, nodes=8).sd, "image")
        visitor.wait_for("variogram:subtitle", "model.text.includes('below its maximum')")
        visitor.click("Back to the posterior")
        visitor.shows("map:field", field.sd, "image")

        visitor.tap("map", data["lon"][7].item(), data["lat"][7].item())
        visitor.wait_for("map:subtitle", "model.text.startsWith('Site 7')")
        visitor.page.get_by_title("Draw a region").click()
        visitor.drag("map", (-106, 38), (-104.5, 40))
        visitor.page.wait_for_url("**box=*")
        corners = [float(part) for part in visitor.query()["box"].split(",")]
        np.testing.assert_allclose(corners, [-106, 38, -104.5, 40], atol=0.03)
        visitor.shows("series:mean", model.areal_mean(Region.of_box(Box(*corners)))["areal_mean"])
        visitor.choose("Region", "Colorado")
        visitor.click("Paper's model")
        paper = ArealKriging("tmax", paper=True).fit(data)
        series = paper.series(paper.areal_mean(Region.named("Colorado")))
        visitor.shows("series:trend", series.trend()["line"])

        visitor.click("Parameter posterior", "tab")
        visitor.shows(
            "parameters-1:posterior",
            6 * paper.posterior(1953).parameters()["probability"].sum(["range_km", "nugget_share"]),
        )
        visitor.click("Bayesian against plug-in", "tab")
        point = paper.distribution(1953, Sites.of(data)[7], plug_in=True)
        visitor.shows("plug_in-0:plug_in", point.density(visitor.column("plug_in-0:plug_in", "x")))
        visitor.click("Two periods", "tab")
        visitor.shows("periods-0:second", series.compare()["density"][1])
        visitor.click("Memory and detection", "tab")
        visitor.shows("memory-0:sample", series.autocorrelation(detrend=True)["autocorrelation"])
        visitor.click("Leave-one-out", "tab")
        assert np.isin(
            visitor.column("left_out-0:inside").round(6), paper.leave_one_out(1953)["estimate"].round(6)
        ).all()
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
