"""What maps and charts have in common."""

from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from thermoscape.plot.units import Units, Wording

Columns = dict[str, Any]
"""The numbers of one layer of a figure, as they are drawn."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Figure:
    """Everything that one plot shows, in metric units and tied to no drawing library.

    `draw` makes a HoloViews object of it, `LiveFigure` follows a sequence of them, and `export` writes it to a file.
    """

    title: Wording
    subtitle: Wording = ""
    numbers: xr.Dataset | None = None
    """What a reader gets by downloading the figure's data."""
    synthetic: bool = False
    units: Units = field(default_factory=Units)

    @property
    def heading(self) -> str:
        """The title, in the units shown."""
        return self.units.say(self.title)

    @property
    def subheading(self) -> str:
        """The subtitle in the units shown, with the `remarks` and any label of synthetic data."""
        subtitle = self.units.say(self.subtitle)
        is_unlabelled = self.synthetic and "synthetic" not in subtitle.lower()
        # The label comes first, where a narrow plot cannot cut it off.
        parts = ["Synthetic" if is_unlabelled else "", subtitle, *self.remarks]
        return " · ".join(part for part in parts if part)

    @property
    def remarks(self) -> list[str]:
        """What the figure must say of itself."""
        return []
