"""Adding, moving and rejecting breaks, by a tap on the difference chart or from the keyboard."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from thermoscape import InputError
from thermoscape.plot import Units
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane
from thermoscape_dashboard.pages.homogenisation.edits import (
    Edit,
    Month,
    edits_text,
    month_at,
    month_of,
    parse_edits,
    parse_month,
    stretch_around,
    year_at,
)
from thermoscape_dashboard.pages.homogenisation.model import size_quantity
from thermoscape_dashboard.pages.homogenisation.views import Shown, Views

_NO_BREAK = "None"


class Tool(param.Parameterized):
    """No part of the URL, since it changes nothing that is shown."""

    action = param.Selector(objects={"Adds": "add", "Moves": "move", "Rejects": "reject"})


class Editor:
    """Changes ``state.edits``. What cannot be done is explained in `problem`."""

    def __init__(self, state: param.Parameterized, views: Views) -> None:
        self._state = state
        self._views = views
        self.tool = Tool()
        self._before_reset: str | None = None
        self.problem = html_pane(sizing_mode="stretch_width", margin=(0, 10))
        views.difference.on_tap(self.tap)

    def widgets(self) -> list[Any]:
        self._break = pmui.Select(label="Break", options={_NO_BREAK: ""}, size="small", **controls.WIDE)
        self._month = pmui.TextInput(label="New month", placeholder="YYYY-MM", size="small", **controls.WIDE)
        in_row: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 2}
        actions = [
            controls.button(action.capitalize(), partial(self._press, action), **in_row)
            for action in self.tool.param.action.objects
        ]
        self._undo = controls.button("Undo", self.undo, **in_row)
        self._reset = controls.button("Reset", self.reset, **in_row)
        self._state.param.watch(lambda *_: self._follow(), ["edits", "station", "variable"])
        self._follow()
        rows = [
            pn.Row(*row, sizing_mode="stretch_width", margin=(0, 8)) for row in (actions, [self._undo, self._reset])
        ]
        caption = html_pane("A tap on the difference chart", margin=(4, 12, 0, 12), styles={"font-size": "13px"})
        return [caption, controls.toggle_group(self.tool.param.action), self._break, self._month, *rows, self.problem]

    def tap(self, year: float) -> None:
        """To move or reject, it takes the nearest break."""
        self.edit(self.tool.action, month_at(year), month_at(year))

    def edit(self, action: str, chosen: Month | None, month: Month | None) -> None:
        """`chosen` is at or near the break to move or reject, and `month` is where one is to be."""
        try:
            edit = self._edit(action, chosen, month)
        except InputError as error:
            self.problem.object = callout([str(error)], ERROR)
            return
        edits = parse_edits(self._state.edits)
        self.problem.object = ""
        if edit not in edits[-1:]:
            self._state.edits = edits_text([*edits, edit])

    def undo(self) -> None:
        """The last edit, and go to where it was; or else a reset."""
        if edits := parse_edits(self._state.edits):
            self._before_reset = None
            last = edits.pop()
            self._state.param.update(edits=edits_text(edits), variable=last.variable, station=last.station)
        else:
            self._state.edits = self._before_reset

    def reset(self) -> None:
        self._before_reset = self._state.edits
        self._state.edits = None

    def list_breaks(self, units: Units) -> None:
        shown = self._views.shown
        options = {}
        if shown:
            size = size_quantity(shown.variable, "")
            for one in shown.breaks.to_dict("records"):
                month = str(month_of(one["date"]))
                options[f"{month}: {units.amount(one['size'], size, '+.1f')}, p = {one['probability']:.2f}"] = month
        options = options or {_NO_BREAK: ""}
        if options != self._break.options:
            kept = self._break.value if self._break.value in options.values() else next(iter(options.values()))
            self._break.param.update(options=options, value=kept)

    def _follow(self) -> None:
        self.problem.object = ""
        self._reset.disabled = not self._state.edits
        self._undo.disabled = not (self._state.edits or self._before_reset)

    def _press(self, action: str) -> None:
        try:
            month = parse_month((self._month.value_input or self._month.value).strip())
        except ValueError:
            month = None
        shown = self._views.shown
        chosen = self._break.value
        # The list may be of an earlier station, while the full fit is awaited.
        is_listed = shown is not None and chosen in [str(month_of(date)) for date in shown.breaks["date"]]
        self.edit(action, parse_month(chosen) if is_listed else None, month)

    def _edit(self, action: str, chosen: Month | None, month: Month | None) -> Edit:
        shown = self._views.shown
        if shown is None or (shown.variable, shown.station) != (self._state.variable, self._state.station):
            raise InputError("Wait until the station's difference is drawn.")
        if len(shown.compared) < 2:
            raise InputError("This station cannot be compared with any neighbour, so a break's size is unknown.")
        added = None if action == "reject" else _first_month_after_break(shown, month)
        if action == "add":
            return Edit(shown.variable, shown.station, added=added)
        if chosen is None or shown.breaks.empty:
            raise InputError(f"There is no break to {action}.")
        row = int(np.abs(year_at(shown.breaks["date"]) - year_at(chosen)).argmin())
        cleared = stretch_around(shown.breaks, row, (shown.compared[0], shown.compared[-1]))
        return Edit(shown.variable, shown.station, cleared, added)


def _first_month_after_break(shown: Shown, month: Month | None) -> Month:
    """A break in a gap shows in the first month after it."""
    first = shown.compared[0] + 1
    last = shown.compared[-1]
    if month is None or not first <= month <= last:
        raise InputError(f"Give a month from {first} to {last}: a break needs values on both sides.")
    return shown.compared[np.searchsorted(shown.compared, month)]
