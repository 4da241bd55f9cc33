"""A guided lesson above a page's plots. Each step sets the controls, says what there is to see, and asks something."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from thermoscape.plot.units import Units, Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import html_pane


@dataclass(frozen=True)
class Step:
    settings: Mapping[str, Any]
    """What differs from the page's opening view."""
    tell: Callable[[Settings, Progress], Wording]
    """Plain text for those settings, with every number in it computed."""
    ask: str
    """HTML: something for the visitor to try."""


@dataclass(frozen=True)
class Lesson:
    question: str
    steps: Sequence[Step]


class Guide:
    """Follows ``state.lesson``, the step's number, which this adds to the state."""

    def __init__(self, channel: Channel, state: param.Parameterized, lesson: Lesson, units: Units) -> None:
        self._state = state
        self.lesson = lesson
        self._units = units
        self._opening = {name: value for name, value in state.param.values().items() if name != "name"}
        self._worker = Worker(channel, lambda *_: None, self._finish)
        self.told: Wording = ""
        self._text = html_pane(sizing_mode="stretch_width", margin=(4, 10), styles={"font-size": "14px"})
        self.opener = controls.link_button("Take the lesson", lambda: self._turn_to(1))
        self._back = controls.button("Back", lambda: self._turn_to(state.lesson - 1), margin=4, align="center")
        self._next = controls.button("Next", lambda: self._turn_to(state.lesson + 1), margin=4, align="center")
        leave = controls.button("Leave", lambda: self._turn_to(0), margin=4, align="center")
        style = {"background": "#2b8cce22", "border-left": "4px solid #2b8cce"}
        self.view = pn.Row(
            self._text,
            self._back,
            self._next,
            leave,
            visible=False,
            min_height=84,
            sizing_mode="stretch_width",
            styles=style,
        )
        state.param.add_parameter("lesson", param.Integer(None, bounds=(1, len(lesson.steps))))

    def settings_of(self, number: int) -> dict[str, Any]:
        return self._opening | dict(self.lesson.steps[number - 1].settings)

    def go(self, number: int) -> None:
        """Any number that is no step ends the lesson."""
        self.view.visible = 1 <= number <= len(self.lesson.steps)
        if not self.view.visible:
            self._state.lesson = None
            return
        settings = self.settings_of(number)
        step = self.lesson.steps[number - 1]
        # Twice, since a page may answer one setting's change by resetting another.
        for _ in range(2):
            self._state.param.update(settings, lesson=number)
        self._back.disabled = number == 1
        self._next.label = "Finish" if step is self.lesson.steps[-1] else "Next"
        self._show(number, "")

        def work(task: Task) -> Iterator[Update]:
            told = step.tell(Settings(**settings), task.progress)
            yield partial(self._show_if_current, number, told)

        self._worker.submit(work)

    def use(self, units: Units) -> None:
        self._units = units
        if self._state.lesson:
            self._show(self._state.lesson, self.told)

    def close(self) -> None:
        self._worker.close()

    def _turn_to(self, number: int) -> None:
        """The keyboard's focus follows, where the button that was pressed is far away, disabled or gone."""
        self.go(number)
        if not self.view.visible:
            self.opener.focus()
        elif number == 1:
            self._next.focus()

    def _show_if_current(self, number: int, told: Wording) -> None:
        if self._state.lesson == number:
            self._show(number, told)

    def _show(self, number: int, told: Wording) -> None:
        lesson = self.lesson
        self.told = told
        body = f"{escape(self._units.say(told))} <b>Try:</b> {lesson.steps[number - 1].ask}" if told else "Computing…"
        self._text.object = (
            f'<div role="status"><b>{lesson.question} ({number} of {len(lesson.steps)})</b> {body}</div>'
        )

    def _finish(self, message: str | None) -> None:
        if message and self._state.lesson:
            self._show(self._state.lesson, message)
