"""Widgets that several pages use."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.io import PeriodicCallback

from thermoscape.spatial import Sites
from thermoscape.stations.model import station_labels

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (6, 10)}
SLIDER: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (2, 16)}
# Panel's reset gives bold text a colour of its own, which is black in the dark theme too.
SLIDER["stylesheets"] = ["strong, strong * { color: inherit !important }"]
TOGGLES = {"& button": {"textTransform": "none", "padding": "3px 8px"}}
_ICONS = {"& svg": {"color": "#8c8c8c", "fill": "#8c8c8c"}}
"""Readable in both themes, which these icons do not follow."""
_DATE_CSS = """
.MuiFormControl-root svg { fill: #8c8c8c }
.MuiFormControl-root:not(:focus-within) .Mui-focused fieldset { border: 1px solid #8c8c8c80 !important }
.MuiFormControl-root:not(:focus-within) label.Mui-focused { color: #8c8c8c }
"""
"""The date's field ignores ``sx``, and never learns that the focus has left it, so it would keep its ring."""
_PLAY_STEP_MS = 400
PRESETS = {"Default model": "default", "Paper's model": "paper"}


def select(parameter: param.Parameter, **options: Any) -> pmui.Select:
    return pmui.Select.from_param(parameter, size="small", description=None, **WIDE, **options)


def toggle_group(parameter: param.Parameter) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup.from_param(
        parameter,
        label="",
        size="small",
        variant="outlined",
        description=None,
        sx=TOGGLES,
        sizing_mode="stretch_width",
        margin=(4, 10),
    )


def button(label: str, action: Callable[[], object], **options: Any) -> pmui.Button:
    return pmui.Button(
        label=label,
        on_click=lambda _: action(),
        size="small",
        variant="outlined",
        sx={"textTransform": "none"},
        **options,
    )


def link_button(label: str, action: Callable[[], object]) -> pmui.Button:
    style = {"textTransform": "none", "padding": "0 4px", "textDecoration": "underline"}
    return pmui.Button(label=label, on_click=lambda _: action(), size="small", variant="text", sx=style, margin=(0, 8))


def link(
    widget: pn.widgets.Widget,
    state: param.Parameterized,
    names: list[str],
    shown: Callable[[], Any],
    chosen: Callable[[Any], object],
) -> pn.widgets.Widget:
    """Tie a widget to state that it shows in another form. Only the visitor's changes reach `chosen`."""

    def follow(*_: object) -> None:
        widget.value = shown()

    def pass_on(event: param.parameterized.Event) -> None:
        if event.new != shown():
            chosen(event.new)

    follow()
    # Panel waits 50 ms for further changes; the page's worker already drops superseded ones.
    widget._debounce = 0
    state.param.watch(follow, names)
    widget.param.watch(pass_on, "value")
    return widget


def switch(state: param.Parameterized, name: str, label: str) -> pmui.Switch:
    """For a setting that is "on" or None."""
    widget = pmui.Switch(label=label, size="small", margin=(4, 16))
    return link(
        widget, state, [name], lambda: bool(getattr(state, name)), lambda on: setattr(state, name, "on" if on else None)
    )


def slider(state: param.Parameterized, name: str, automatic: Callable[[], float], **options: Any) -> pmui.FloatSlider:
    """For a setting that is None while it is chosen automatically."""

    def shown() -> float:
        return getattr(state, name) or automatic()

    value = shown()
    options |= {"start": min(options["start"], value), "end": max(options["end"], value)}
    widget = pmui.FloatSlider(value=value, **SLIDER, **options)
    return link(widget, state, [name], shown, lambda new: setattr(state, name, round(new, 3)))


def whole_slider(state: param.Parameterized, name: str, label: str, **options: Any) -> pmui.IntSlider:
    start, end = state.param[name].bounds
    widget = pmui.IntSlider(label=label, start=start, end=end, value=start, **SLIDER, **options)
    return link(widget, state, [name], lambda: getattr(state, name), lambda new: setattr(state, name, new))


class StepSlider:
    """For a setting that is None while it is automatic; the slider then rests on the step nearest that value."""

    def __init__(
        self, state: param.Parameterized, name: str, label: str, steps: Sequence[float], automatic: Callable[[], float]
    ) -> None:
        def shown() -> float:
            value = automatic() if getattr(state, name) is None else getattr(state, name)
            return min(steps, key=lambda step: abs(step - min(value, steps[-1])))

        self._shown = shown
        widget = pmui.DiscreteSlider(
            label=label, options={f"{step:g}": step for step in steps}, value=shown(), **SLIDER
        )
        self.view = link(widget, state, [name], shown, lambda new: setattr(state, name, float(new)))

    def follow(self) -> None:
        """Call this when the automatic value has changed."""
        self.view.value = self._shown()


def date_picker(
    state: param.Parameterized, label: str, first: dt.date, last: dt.date, chosen: Callable[[dt.date], None]
) -> pmui.DatePicker:
    widget = pmui.DatePicker(
        label=label, start=first, end=last, format="YYYY-MM-DD", size="small", stylesheets=[_DATE_CSS], **WIDE
    )
    return link(widget, state, ["date"], lambda: state.date, lambda date: chosen(date) if date else None)


def station_search(state: param.Parameterized, stations: Sites, label: str = "Station") -> pmui.AutocompleteInput:
    """Shows ``state.station``, or nothing while a point off the stations is picked."""
    by_id = dict(zip(stations.ids.tolist(), station_labels(stations.label(stations.lon)), strict=True))
    by_label = {text: id_ for id_, text in by_id.items()}
    widget = pmui.AutocompleteInput(
        label=label,
        options=sorted(by_label),
        placeholder="Search, or tap the map",
        case_sensitive=False,
        search_strategy="includes",
        min_characters=0,
        sx=_ICONS,
        size="small",
        **WIDE,
    )

    def choose(text: str | None) -> None:
        if text in by_label:
            state.station = by_label[text]

    return link(widget, state, ["station"], lambda: by_id.get(state.station), choose)


class PlayButton:
    """Steps at a steady pace, but never faster than the page can draw."""

    def __init__(self, step: Callable[[], None], is_busy: Callable[[], bool]) -> None:
        self._timer = PeriodicCallback(callback=lambda: None if is_busy() else step(), period=_PLAY_STEP_MS)
        self.view = button("Play", self._toggle, width=72, align="center", margin=(0, 10, 0, 0))

    def stop(self) -> None:
        if self._timer.running:
            self._toggle()

    def _toggle(self) -> None:
        if self._timer.running:
            self._timer.stop()
        else:
            self._timer.start()
        self.view.label = "Pause" if self._timer.running else "Play"
