"""How an estimator shows itself: as text in a terminal, and as a small table in a notebook."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

_MOST_NOTES = 5
# The text takes the notebook's own colours, and a translucent grey shows on light and dark alike.
_RULE = "1px solid rgba(128,128,128,0.45)"
_CELL = "text-align:left;vertical-align:top;padding:2px 12px 2px 0;border:none;background:none;color:inherit"


@dataclass(frozen=True)
class Summary:
    """What a fitted estimator says of itself."""

    facts: Mapping[str, str]
    """What it was fitted to, and then the key parameters, each with its unit."""
    next_calls: Sequence[str]
    notes: Sequence[str] = field(default_factory=list)
    synthetic: bool = False

    @property
    def status(self) -> str:
        return "fitted to synthetic data" if self.synthetic else "fitted"

    @property
    def rows(self) -> list[tuple[str, str]]:
        notes = list(self.notes[:_MOST_NOTES])
        if len(self.notes) > _MOST_NOTES:
            notes.append(f"{len(self.notes) - _MOST_NOTES} more are in notes_.")
        return [*self.facts.items(), *(("Note", note) for note in notes), ("Next", ", ".join(self.next_calls))]


class Summarised(ABC):
    """Gives an estimator its ``repr`` and its look in a notebook.

    The constructor's arguments must be kept as attributes of the same names.
    """

    @abstractmethod
    def _summary(self) -> Summary | None:
        """None until it is fitted."""

    def __repr__(self) -> str:
        status, rows = self._status_and_rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join([f"{self._call()}: {status}", *(f"  {label:<{width}}  {text}" for label, text in rows)])

    def _repr_html_(self) -> str:
        status, rows = self._status_and_rows()
        body = "".join(
            f'<tr style="background:none"><th style="{_CELL};white-space:nowrap">{escape(label)}</th>'
            f'<td style="{_CELL}">{escape(text)}</td></tr>'
            for label, text in rows
        )
        # The classes keep MathJax from reading a name with two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border:{_RULE};border-radius:6px;padding:8px 12px;'
            f'max-width:52em"><div style="border-bottom:{_RULE};padding-bottom:4px;margin-bottom:4px">'
            f"<b>{escape(self._call())}</b> · {status}</div>"
            f'<table style="border:none;margin:0;table-layout:auto;color:inherit;font:inherit">{body}</table></div>'
        )

    def _status_and_rows(self) -> tuple[str, list[tuple[str, str]]]:
        summary = self._summary()
        return (summary.status, summary.rows) if summary else ("not fitted", [("Next", "fit(data)")])

    def _call(self) -> str:
        """The constructor's call, with the arguments that are not at their defaults."""
        arguments = []
        for name, parameter in inspect.signature(type(self)).parameters.items():
            value = getattr(self, name)
            is_plain = value is None or isinstance(value, str | int | float | tuple)
            if not is_plain:
                arguments.append(f"{name}=<{type(value).__name__}>")
            elif value != parameter.default:
                arguments.append(f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(arguments)})"


def data_fact(subject: str, stations: int, first: object, last: object) -> str:
    """``daily tmin and tmax at 145 stations, 1981-01-01 to 2010-12-31``."""
    period = f"{first} to {last}".replace("T", " ")
    return f"{subject} at {stations:,} station{'s' * (stations != 1)}, {period}"


def unit_text(units: str) -> str:
    """A ``units`` attribute as people write it."""
    return "" if units == "1" else units.replace("degC", "°C")
