"""A validation as HTML: its parts, which the dashboard shows too, and one whole page that needs no network."""

from dataclasses import replace
from html import escape
from itertools import islice
from string import Template

from thermoscape._version import __version__
from thermoscape.plot import Units
from thermoscape.plot.files import embedded
from thermoscape.validation.figures import charts
from thermoscape.validation.report import Outcome, Scored, Validation
from thermoscape.validation.sentences import NAMES, Degrees, amount

_PAGE = Template("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>$title</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1500px; margin: 2em auto; padding: 0 1em; color: #111 }
h1 { overflow-wrap: anywhere } h2 { margin: 1.5em 0 0.3em; border-top: 1px solid #ccc; padding-top: 0.7em }
.figures { display: flex; flex-wrap: wrap; gap: 16px; margin-top: 12px }
</style></head><body>
<h1>$title</h1>$overview$sections
<p>Made with Thermoscape $version.</p>$scripts</body></html>
""")
_HOW_TO_READ = (
    "Part of the data was hidden from each method, and then estimated. An error is the root-mean-square error (RMSE) "
    "on the hidden values, and the baseline is what could be done without a model. In the figures, a grey band marks "
    "the coverage that is good enough."
)
_WARNING_STYLE = "border-left:4px solid #ed8b00;background:#ed8b0022;padding:2px 8px"
_CELL_STYLE = "padding:2px 12px 2px 0;border-bottom:1px solid #8884;text-align:"


def report_page(validation: Validation, name: str, units: Units | None = None) -> str:
    """`name` is that of the data."""
    units = units or Units()
    figures = [charts(outcome.scored, synthetic=validation.synthetic) for outcome in validation.outcomes]
    everything = [replace(chart, units=units) for own in figures for chart in own]
    scripts, places = embedded(everything) if everything else ("", [])
    remaining = iter(places)
    sections = [
        f"<h2>{outcome.plan.title}</h2>{findings(outcome, units)}"
        f'<div class="figures">{"".join(islice(remaining, len(own)))}</div>'
        for outcome, own in zip(validation.outcomes, figures, strict=True)
    ]
    return _PAGE.substitute(
        title=escape(f"Validation of {name}"),
        overview=overview(validation, units),
        sections="".join(sections),
        version=__version__,
        scripts=scripts,
    )


def overview(validation: Validation, units: Units) -> str:
    """The summary, and a row for each trial and variable."""
    held = f"{100 * validation.level:g}% intervals hold"
    headings = ["Trial", "Variable", "Hidden values", "Stations", "Error", "Baseline's", held, "Warnings"]
    rows = [
        _row([outcome.plan.title, *_cells(one, _degrees(units))], "td")
        for outcome in validation.outcomes
        for one in outcome.scored
    ]
    table = f'<table style="border-collapse:collapse">{_row(headings, "th")}{"".join(rows)}</table>' if rows else ""
    return f"<p><b>{escape(validation.summary())}</b></p><p>{_HOW_TO_READ}</p>{table}"


def findings(outcome: Outcome, units: Units) -> str:
    """One trial's sentences, with its warnings marked."""
    lines = []
    for sentence in outcome.sentences(_degrees(units)):
        style = _WARNING_STYLE if sentence.is_warning else ""
        lines.append(f'<div style="margin:3px 0;{style}">{escape(str(sentence))}</div>')
    return "".join(lines)


def _degrees(units: Units) -> Degrees:
    return lambda celsius: units.difference(celsius, ".2f")


def _cells(one: Scored, degrees: Degrees) -> list[str]:
    found = one.score
    errors = [amount(one.trial, error, degrees) for error in (found.rmse, found.baseline_rmse)]
    warnings = sum(sentence.is_warning for sentence in one.sentences())
    counts = [f"{found.count:,}", str(found.stations)]
    return [NAMES[one.trial.variable], *counts, *errors, f"{found.coverage.value:.0%}", str(warnings or "–")]


def _row(cells: list[str], tag: str) -> str:
    sides = ["left", "left", *["right"] * (len(cells) - 2)]
    row = (
        f'<{tag} style="{_CELL_STYLE}{side}">{escape(cell)}</{tag}>' for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(row)}</tr>"
