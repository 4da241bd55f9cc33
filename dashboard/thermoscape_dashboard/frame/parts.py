"""The two classes that a method's page fills in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import param
import xarray as xr

from thermoscape.plot.figure import Figure
from thermoscape.plot.units import Units, Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame import state as states
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.downloads import Download
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.plots import Plot
from thermoscape_dashboard.frame.state import Settings


@dataclass(frozen=True)
class Product:
    """Station data that a page has made, for the visitor's other pages."""

    label: str
    dataset: xr.Dataset
    query: Mapping[str, str]
    """The settings with which another page best shows it."""


class PageViews(ABC):
    """``views.py``: from one visitor's settings to figures. It is made, and computes, in the background."""

    plots: Mapping[str, Plot]
    layout: Split | None = None
    has_headline = False
    """Whether `finding` stands above the plots."""
    has_field = False
    """Whether its maps can be given contours."""
    product_name = ""
    """What `product` gives, such as "the adjusted record", if the page has one."""
    synthetic = False
    """Whether it shows synthetic data from beyond the page's own source."""
    notes: Sequence[str] = ()
    """Read after each run of `figures`."""
    asides: Sequence[str] = ()
    """Routine notes, which are always folded away."""

    @abstractmethod
    def figures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Figure]]:
        """Figures by the name of their plot, in stages: the quick ones first. Each plot must get one.

        Once each has, `task.wait_until_still` may be followed by finer ones.
        """

    @abstractmethod
    def python(self, settings: Settings, progress: Progress) -> str:
        """Code that gives the plots' numbers, each in a variable ``NAME_numbers``, and then the `figure`."""

    def finding(self) -> Wording:
        """A sentence on what the plots show."""
        return ""

    def tables(self) -> Mapping[str, xr.Dataset]:
        """What the Download menu offers besides the plots' own numbers, by label."""
        return {}

    def files(self, settings: Settings) -> list[Download]:
        """Further rows of the Download menu, whose content is made only when it is asked for."""
        return []

    def product(self, settings: Settings, progress: Progress) -> Product:
        raise NotImplementedError


class PageControls(ABC):
    """``state.py``: the constructor sets `state` to the opening view, and says what taps on the plots do."""

    state: param.Parameterized

    @abstractmethod
    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        """For the sidebar. `is_busy` tells whether figures are still being made."""

    def restore(self, query: Mapping[str, str]) -> list[str]:
        """Take the state from a link, and return the keys that could not be used."""
        return states.restore(self.state, query)

    def settled(self, units: Units) -> None:  # noqa: B027
        """Bring widgets up to date with the figures, once all are shown, and with the units."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever runs by itself."""
