"""The two classes that a method's page fills in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import param
import xarray as xr

from thermoscape.progress import Progress
from thermoscape_dashboard.frame import state as states
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.degrees import Degrees
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.plots.base import Picture, Plot
from thermoscape_dashboard.frame.state import Settings


class PageViews(ABC):
    """``views.py``: from one visitor's settings to pictures. It is made, and computes, in the background."""

    plots: Mapping[str, Plot]
    layout: Split | None = None
    has_headline = False
    """Whether `finding` stands above the plots."""
    synthetic = False
    """Whether it shows synthetic data from beyond the page's own source."""
    notes: Sequence[str] = ()
    """Read after each run of `pictures`."""

    @abstractmethod
    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        """Pictures by the name of their plot, in stages: the quick ones first. Each plot must get one."""

    @abstractmethod
    def python(self, settings: Settings, progress: Progress) -> str:
        """Code that gives the plots' numbers, each in a variable ``NAME_numbers``."""

    def finding(self) -> str:
        """A sentence on what the plots show."""
        return ""

    def tables(self) -> Mapping[str, xr.Dataset]:
        """What the Download menu offers besides the plots' own numbers, by label."""
        return {}


class PageControls(ABC):
    """``state.py``: the constructor sets `state` to the opening view, and says what taps on the plots do."""

    state: param.Parameterized

    @abstractmethod
    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        """For the sidebar. `is_busy` tells whether pictures are still being made."""

    def restore(self, query: Mapping[str, str]) -> list[str]:
        """Take the state from a link, and return the keys that could not be used."""
        return states.restore(self.state, query)

    def settled(self, degrees: Degrees) -> None:  # noqa: B027
        """Bring widgets up to date with the pictures, once all are shown, and with the units."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever runs by itself."""
