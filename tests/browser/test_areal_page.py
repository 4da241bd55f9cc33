from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.homogenisation.planted import Design, plant
from tests.networks import monthly_network
from thermoscape.areal import ArealKriging, finding
from thermoscape.io import read, write
from thermoscape.plot import Basemap
from thermoscape.spatial import Box, Grid, Region, Sites
from thermoscape.trends import HomogenisedKriging


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = monthly_network(stations=14, years=12)[0]
    write(data, tmp_path / "mine.nc")
    model = ArealKriging("tmax").fit(data)
    grid = Grid.with_cells(Box.around(model.stations_), 40_000, at_least=True)
    basemap = Basemap(model.stations_)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?page=areal").ready()

        def shows_field(values):
            visitor.ready().shows_field("map", basemap, grid.label(values))

        areal = model.areal_mean()
        visitor.shows_band("series:band", areal["areal_mean_lower"], areal["areal_mean_upper"])
        expect(visitor.page.get_by_text(finding(areal))).to_be_visible()
        visitor.tap("series", 1953)
        field = model.distribution(1953, grid, nodes=8)
        shows_field(field.mean)
        variogram = model.posterior(1953).variogram()
        visitor.shows_band("variogram:band", variogram["lower"], variogram["upper"])
        visitor.choose("Map layer", "Chance of exceeding")
        visitor.page.get_by_label("Threshold").fill("17")
        visitor.page.keyboard.press("Enter")
        shows_field(1 - field.cdf(17))
        visitor.choose("Map layer", "Posterior SD")
        visitor.slider("Nugget's share").press("End")
        by_hand = replace(model.posterior(1953).maximum_likelihood(), nugget_share=0.95)
        shows_field(model.distribution(1953, grid, structure=by_hand, nodes=8).sd)
        visitor.wait_for("variogram:subtitle", "model.text.includes('below its maximum')")
        visitor.click("Back to the posterior")
        shows_field(field.sd)

        visitor.tap_place("map", basemap, data["lon"][7].item(), data["lat"][7].item())
        visitor.wait_for("map:subtitle", "model.text.startsWith('Site 7')")
        visitor.page.get_by_title("Draw a region").click()
        visitor.drag("map", *np.transpose(basemap.plane.project([-106, -104.5], [38, 40])).tolist())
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
        correlation = series.autocorrelation(detrend=True)["autocorrelation"]
        visitor.shows("memory-0:sample", correlation.clip(min=0), "top")
        visitor.shows("memory-0:sample", correlation.clip(max=0), "bottom")
        visitor.click("Leave-one-out", "tab")
        assert np.isin(
            visitor.column("left_out-0:inside").round(6), paper.leave_one_out(1953)["estimate"].round(6)
        ).all()
        visitor.click("Stations", "tab")
        own = paper.station_series("0007").squeeze()
        visitor.shows("stations-0:line", own["observed"])
        visitor.shows("stations-1:sample", own["autocorrelation"].clip(min=0), "top")
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_breaks_are_warned_of_and_the_switch_shows_both_series(visit, tmp_path, cache_folder):
    design = Design(stations=14, years=20, breaks_per_century=10, bias=-1.2, size_sd=0.4)
    write(plant(design, 0).observed, tmp_path / "mine.nc")
    areal = HomogenisedKriging("tmax").fit(read(tmp_path / "mine.nc")).areal_mean()
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?page=areal").ready()
        expect(visitor.page.get_by_text("could change this answer")).to_be_visible()
        visitor.page.get_by_label("Homogenise first").click()
        visitor.page.wait_for_url("**homogenise=on*")
        visitor.ready().shows("series:mean", areal["areal_mean"])
        visitor.shows("series:unadjusted", areal["unadjusted_areal_mean"])
        expect(visitor.page.get_by_text(finding(areal))).to_be_visible()
        visitor.page.get_by_label("Homogenise first").click()
        visitor.ready().shows("series:mean", areal["unadjusted_areal_mean"])
        expect(visitor.page.get_by_text("could change this answer")).to_be_visible()
        visitor.choose("Region", "Contiguous US")
        expect(visitor.ready().page.get_by_text("Over the contiguous US")).to_be_visible()
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
