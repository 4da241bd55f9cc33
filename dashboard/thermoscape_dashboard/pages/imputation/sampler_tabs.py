"""The tabs that try the samplers on synthetic numbers, whose answers are known. All visitors share them."""

from functools import cache
from typing import Literal

import numpy as np
import xarray as xr

from thermoscape.imputation import toy_example, toy_loop, toy_pair
from thermoscape.plot import Chart, Mark, Quantity
from thermoscape.plot.colours import BLUE, GREY, ORANGE, PINK
from thermoscape_dashboard.frame.tabs import Finding

PAIR_DRAWS = 20_000
"""Half the paper's number, which SmoothHMC draws in a few seconds."""
_SHOWN_DRAWS = 2000
"""More dots would only hide each other."""
_TITLES = {"exact": "Exact sampler", "smooth": "SmoothHMC"}
_COLOURS = {"exact": BLUE, "smooth": PINK}


@cache
def marginals() -> Finding:
    table = toy_example()
    text = (
        "The paper's figure 6, on synthetic numbers: 100 independent normal variables, given that the least is 8.8 "
        "and the greatest 12.5."
    )
    return Finding(text, [_quantiles(table, sampler) for sampler in _TITLES], table)


def _quantiles(table: xr.Dataset, sampler: str) -> Chart:
    own = table.sel(sampler=sampler)
    index = table["index"]
    lower, _, upper = table["quantiles"].sel(sampler="analytic")
    sampled = own["quantiles"].to_numpy().ravel()
    return Chart(
        title=_TITLES[sampler],
        subtitle=f"Median effective size {own['ess'].median():.0f}, largest R-hat {own['rhat'].max():.2f}",
        x=Quantity("Variable"),
        y=Quantity("Value"),
        marks={
            "band": Mark.band(index, lower, upper, "Analytic 10–90%", colour=GREY),
            "sampled": Mark.dots(np.tile(index, 3), sampled, "Sampled 10, 50, 90%", colour=_COLOURS[sampler], size=4),
        },
        synthetic=True,
    )


@cache
def loop() -> Finding:
    table = toy_loop()
    edges = table["edge"]
    marks = {"analytic": Mark.bars(edges, table["analytic_share"], colour=GREY, alpha=0.4)}
    for sampler, label in {"exact": "Exact", "smooth": "SmoothHMC"}.items():
        marks[sampler] = Mark.dots(edges, table["share"].sel(sampler=sampler), label, colour=_COLOURS[sampler], size=9)
    shares = Chart(
        title="Share of the draws on each edge",
        subtitle="Bars analytic",
        x=Quantity("Edge, anticlockwise from the right"),
        y=Quantity("Share"),
        marks=marks,
        from_zero=True,
        synthetic=True,
    )
    text = (
        "The paper's figure 5, on synthetic numbers. If the least of three variables is 8.8 and the greatest 12.5, "
        "only one is free, so they lie on a loop of six of a cube's edges, seen here along its diagonal. A sampler "
        "must turn the corners, and spend the right share of its time on each edge. SmoothHMC goes round slowly, so "
        "its shares are the less certain."
    )
    return Finding(text, [*(_hexagon(table, sampler) for sampler in _TITLES), shares], table[["drawn"]])


def _hexagon(table: xr.Dataset, sampler: str) -> Chart:
    across, up = table["axis"].to_numpy().tolist()
    corners = table["corners_view"]
    drawn = table["drawn_view"].sel(sampler=sampler)
    return Chart(
        title=_TITLES[sampler],
        x=Quantity(across),
        y=Quantity(up),
        marks={
            "loop": Mark.line(corners[:, 0], corners[:, 1], "The loop", colour=GREY, width=1),
            "drawn": Mark.dots(drawn[:, 0], drawn[:, 1], "Draws", colour=_COLOURS[sampler], size=4, alpha=0.4),
        },
        synthetic=True,
    )


@cache
def pair(sampler: Literal["exact", "smooth"]) -> Finding:
    table = toy_pair(sampler=sampler, draws=PAIR_DRAWS)
    first, second = (f"X{index}" for index in table["variable"].to_numpy())
    shown = table["drawn"].isel(draw=slice(_SHOWN_DRAWS))
    together = Chart(
        title=_TITLES[sampler],
        x=Quantity(first),
        y=Quantity(second),
        marks={
            "drawn": Mark.dots(shown[0], shown[1], "Some draws", colour=_COLOURS[sampler], size=3, alpha=0.5),
            "rings": Mark.line(table["rings"][0], table["rings"][1], "Analytic", colour=ORANGE),
        },
        synthetic=True,
    )
    histograms = [_histograms(table, "second", second, first), _histograms(table, "first", first, second)]
    text = (
        f"The paper's figure 7: two of the 100 synthetic variables of figure 6, in {PAIR_DRAWS:,} draws of the chosen "
        f"model's sampler. The three rings hold {_percentages(table['within'])} of the draws, and should hold "
        f"{_percentages(table['analytic_within'])}. The draws along the top and bottom edge are counted in the middle "
        "plot, and those along the sides in the last."
    )
    return Finding(text, [together, *histograms], table[["density", "analytic_density"]])


def _histograms(table: xr.Dataset, which: str, held: str, free: str) -> Chart:
    """Of the variable `free`, where the one `held` is an extreme."""
    values = table["value"]
    marks = {}
    for extreme, colour in {"maximum": ORANGE, "minimum": BLUE}.items():
        case = table.sel(case=f"{which} is {extreme}")
        marks[f"analytic-{extreme}"] = Mark.line(values, case["analytic_density"], colour=colour)
        marks[extreme] = Mark.dots(values, case["density"], f"The {extreme}", colour=colour, size=7)
    return Chart(
        title=f"When {held} is an extreme",
        subtitle="Dots sampled, lines analytic",
        x=Quantity(free),
        x_limits=(table["drawn"].min().item(), table["drawn"].max().item()),
        y=Quantity("Density"),
        marks=marks,
        from_zero=True,
        synthetic=True,
    )


def _percentages(shares: xr.DataArray) -> str:
    return ", ".join(f"{share:.1%}" for share in shares.to_numpy())
