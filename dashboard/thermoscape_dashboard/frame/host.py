"""What the shell and a page know of each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import param

from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.channel import Channel
from thermoscape_dashboard.frame.sources import Source

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.spatial import Terrain


@dataclass(frozen=True)
class PageSpec:
    key: str
    """In the URL, and the name of the package whose ``PAGE`` draws it."""
    title: str
    short_title: str
    """In the navigation, under the `group`."""
    group: str
    example: str
    needs: str
    """What it `accepts`, in words that follow "this page needs"."""
    accepts: tuple[tuple[str, set[str]], ...]
    """Time steps, each with variables that are enough at that step."""
    longest_minutes: float | None = None
    """Between a station's readings."""
    opens_files: bool = True
    """Whether it can be the page that a user's files first open on."""

    @property
    def example_location(self) -> str:
        return f"example:{self.example}"

    def suits(self, dataset: "xr.Dataset") -> bool:
        from thermoscape.stations import resolution
        from thermoscape.stations.calendar import typical_minutes

        if self.longest_minutes and "temperature" in dataset:
            is_frequent_enough = typical_minutes(dataset["temperature"]) <= self.longest_minutes
            if not is_frequent_enough:
                return False
        return any(resolution(dataset) == step and names <= set(dataset.data_vars) for step, names in self.accepts)


class Holdings(Protocol):
    """A visitor's data, as the pages see it."""

    served: list[Source]
    bench: Any
    uploaded_terrain: "Terrain | None"

    @property
    def terrain(self) -> "Terrain | None": ...

    def adopt_terrain(self, name: str, content: bytes) -> None: ...

    def drop_terrain(self) -> None: ...

    def adopt(self, label: str, dataset: "xr.Dataset", made_on: str = "Data") -> str: ...

    def pages_for(self, dataset: "xr.Dataset") -> list[PageSpec]: ...


class Host(Protocol):
    """The window around a page."""

    channel: Channel
    fahrenheit: bool

    @property
    def catalogue(self) -> Holdings: ...

    def open(self, page: str, **query: str) -> None:
        """Go to a page, as a link with this query would."""

    def publish(self) -> None:
        """Put the page's state in the URL."""

    def show_progress(self, fraction: float, step: str) -> None: ...

    def clear_progress(self) -> None: ...


@dataclass(frozen=True)
class Request:
    """A visitor's wish to see one page on one dataset."""

    host: Host
    spec: PageSpec
    source: Source
    query: Mapping[str, str]
    notices: list[str]


class Screen(Protocol):
    """One visitor's copy of a page."""

    state: param.Parameterized
    """Mirrored in the URL."""

    def start(self, task: Task) -> None:
        """Begin its work, and give quick work the time to finish. Runs in the background."""

    def mount(self) -> tuple[list[Any], Any]:
        """The sidebar's content and the main area's."""

    def convert(self) -> None:
        """Show temperatures in the host's units, which have changed."""

    def set_aside(self) -> bool:
        """Stop whatever runs by itself, and say whether the page can be shown again just as it is."""

    def close(self) -> None: ...
