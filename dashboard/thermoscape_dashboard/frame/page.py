"""A method's page, as its package declares it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from thermoscape.plot import Units
from thermoscape.plot.live import pattern_for
from thermoscape.runtime.progress import Progress, silent
from thermoscape.stations import is_synthetic
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.host import Request
from thermoscape_dashboard.frame.lessons import Lesson
from thermoscape_dashboard.frame.parts import PageControls, PageViews
from thermoscape_dashboard.frame.plots import Display
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic
from thermoscape_dashboard.frame.visit import Content, Visit

Model = TypeVar("Model")


@dataclass(frozen=True, kw_only=True)
class Page(Generic[Model]):
    """The five files of a page's package, joined."""

    prepare: Callable[[Source, Mapping[str, str], Progress], Model]
    """``model.py``: what all visitors of a dataset share, and whatever slow work the opening view depends on."""
    views: Callable[[Model], PageViews]
    """``views.py``."""
    controls: Callable[[Model, Any], PageControls]
    """``state.py``, given the model and the views."""
    diagnostics: Callable[[Model], Mapping[str, Diagnostic]]
    """``diagnostics.py``: the tabs, by their key in the URL."""
    lesson: Callable[[Model], Lesson]
    """``lesson.py``, on the page's example."""
    explanation: str
    """HTML, as is the citation."""
    citation: str

    def warm_up(self, source: Source, pause: Callable[[], None]) -> None:
        """Do beforehand what the first visitor would wait for: the fit, and the drawing of the opening figures."""
        model = self.prepare(source, {}, silent)
        pause()
        views = self.views(model)
        settings = Settings(**self.controls(model, views).state.param.values())
        display = Display(Units(), is_synthetic(source.load()) or views.synthetic)
        for stage in views.figures(settings, Task(silent)):
            for figure in stage.values():
                pattern_for(display.of(figure))
                pause()

    def open(self, request: Request, progress: Progress) -> Visit:
        model = self.prepare(request.source, request.query, progress)
        views = self.views(model)
        is_example = request.source.location == request.spec.example_location
        content = Content(
            views=views,
            controls=self.controls(model, views),
            diagnostics=self.diagnostics(model),
            lesson=self.lesson(model) if is_example else None,
            explanation=self.explanation,
            citation=self.citation,
        )
        return Visit(content, request)
