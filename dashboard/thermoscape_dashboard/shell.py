"""One visitor's window: the header, and whichever page is open.

This module imports none of the numerics, so the browser can start loading while they are imported.
"""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly
from tornado.websocket import WebSocketClosedError

from thermoscape_dashboard import address
from thermoscape_dashboard.background import Task, Update, Worker
from thermoscape_dashboard.degrees import Degrees
from thermoscape_dashboard.pages import PAGES, PageSpec, first_page
from thermoscape_dashboard.sharing import return_memory_soon
from thermoscape_dashboard.sources import Catalogue, Source
from thermoscape_dashboard.text import ERROR, callout, html_pane

if TYPE_CHECKING:
    from thermoscape_dashboard.pages.frame import Screen


_THEME = {
    "light": {"palette": {"primary": {"main": "#1f4e79"}}},
    "dark": {"palette": {"primary": {"main": "#7db7e8"}, "action": {"active": "#fff"}}},
    "typography": {"fontSize": 13},
}


def create_app(data: Sequence[str] = (), *, stations: str | None = None) -> pmui.Page:
    """The dashboard for one visitor, on the given files, folders or ``example:NAME``, and on the examples."""
    # Otherwise the plots' stretching spreads to the frame around them, which is sized to the window.
    pn.config.respect_explicit_sizing = True
    logging.getLogger("asyncio").addFilter(_is_fault)
    return Shell(Catalogue(data, stations)).view


def _is_fault(record: logging.LogRecord) -> bool:
    """A window closed during an update leaves a failed write that Panel never collects. That is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


class Shell:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._page: Screen | None = None
        self._location: dict[str, str] = {}
        self._choice: list[pmui.Select] = []
        self._status = html_pane(
            sizing_mode="stretch_width",
            height=36,
            align="center",
            styles={"overflow": "hidden", "color": "#fff", "white-space": "nowrap"},
        )
        self._waiting = html_pane(sizing_mode="stretch_width", margin=40)
        self._main = pn.Column(sizing_mode="stretch_width", margin=0)
        self._sidebar = pn.Column(sizing_mode="stretch_width", margin=(6, 0, 0, 0))
        self._navigation = pmui.TabMenu(
            items=[spec.title for spec in PAGES],
            active=None,
            margin=(0, 12),
            align="center",
            sx={
                "& .MuiTab-root": {
                    "color": "#fffb",
                    "textTransform": "none",
                    "fontSize": 14,
                    "padding": "12px 9px",
                    "minWidth": 0,
                },
                "& .MuiTab-root.Mui-selected": {"color": "#fff"},
                "& .MuiTabs-indicator": {"backgroundColor": "#fff"},
            },
        )
        query = address.read_query()
        self.spec, self.degrees = PAGES[0], Degrees(query.get("units") == "F")
        self._units = pmui.RadioButtonGroup(
            options=["°C", "°F"],
            value="°F" if self.degrees.fahrenheit else "°C",
            size="small",
            align="center",
            sx={
                "& button": {"color": "#fffb", "borderColor": "#fff6", "padding": "2px 8px"},
                "& button.Mui-selected": {"color": "#fff", "backgroundColor": "#fff4"},
            },
        )
        self._units.param.watch(self._switch_degrees, "value")
        self.view = pmui.Page(
            title="Thermoscape",
            header=[pn.Row(self._navigation, self._status, self._units, sizing_mode="stretch_width", margin=0)],
            main=[self._main],
            sidebar=[self._sidebar],
            sidebar_width=290,
            sidebar_resizable=False,
            busy_indicator=None,
            theme_config=_THEME,
            sx={
                "& .MuiAppBar-root": {
                    "backgroundColor": "#1f4e79",
                    "backgroundImage": "none",
                    "color": "#fff",
                },
                "& .MuiAppBar-root .MuiTypography-root, & .MuiAppBar-root .MuiIconButton-root": {"color": "#fff"},
            },
        )
        # Left linked to the server's busy flag, each event of any visitor walks every page's whole tree.
        with edit_readonly(self.view):
            self.view.busy = False
        self._worker = Worker(self._show_waiting, self._show_failure)
        self._navigation.param.watch(self._navigate, "active")
        self.view.param.watch(lambda _: self.publish(), "dark_theme")
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self._leave())
        self._open(query)

    def show_progress(self, fraction: float, step: str) -> None:
        bar = f'<progress value="{fraction:.2f}" style="width:100%;max-width:160px;display:block"></progress>'
        self._status.object = (
            f'<div style="font-size:12px;overflow:hidden;text-overflow:ellipsis">{escape(step)}…{bar}</div>'
        )

    def clear_progress(self) -> None:
        self._status.object = ""

    def publish(self) -> None:
        """Put the present state in the URL."""
        if self._page:
            theme = {"theme": "dark"} if self.view.dark_theme else {}
            units = {"units": "F"} if self.degrees.fahrenheit else {}
            address.write_query(self._location | address.encode(self._page.state) | theme | units)

    def open(self, page: str, data: str, **query: str) -> None:
        self._open({"page": page, "data": data, **query})

    def download_colorado(self) -> None:
        from thermoscape_dashboard.pages.data import bench, forms

        self.catalogue.bench = bench.Bench(forms.from_noaa())
        self._open({"page": "data"})

    def _switch_degrees(self, event: Any) -> None:
        self.degrees = Degrees(event.new == "°F")
        if self._page:
            self._page.use(self.degrees)
        self.publish()

    def _navigate(self, event: Any) -> None:
        if event.new is not None and PAGES[event.new].key != self._location.get("page"):
            self._open({"page": PAGES[event.new].key})

    def _open(self, query: dict[str, str]) -> None:
        self._close_page()
        self._location = {"page": query.get("page", "")}
        self._show_waiting(0.0, "Starting")
        self._main[:], self._sidebar[:] = [self._waiting], []
        self._worker.submit(partial(self._prepare, query))

    def _prepare(self, query: dict[str, str], task: Task) -> Iterator[Update]:
        for source in self.catalogue.own:
            source.load(task.progress)
        spec = next((spec for spec in PAGES if spec.key == query.get("page")), None) or first_page(self.catalogue)
        sources = self.catalogue.suited_to(spec)
        source = next((source for source in sources if source.label == query.get("data")), sources[0])
        notices = [
            f"{own.label} is not shown here: this page needs {spec.needs}."
            for own in self.catalogue.own
            if own not in sources and (len(sources) == 1 or own in self.catalogue.brought[:1])
        ]
        if query.get("data", source.label) != source.label and spec.accepts:
            notices.append(f"The link's dataset is not on this server, so {source.label} is shown.")
        yield partial(self._show_choice, spec, sources, source)
        page_type = spec.load()
        prepared = page_type.prepare(source, query, task.progress)
        yield lambda: self._show_page(page_type(self, source, prepared), query, notices)

    def _show_choice(self, spec: PageSpec, sources: list[Source], source: Source) -> None:
        self._location = {"page": spec.key} | ({"data": source.label} if spec.accepts else {})
        self.spec, self._choice = spec, []
        if len(sources) > 1:
            choice = pmui.Select(
                label="Data",
                options=[one.label for one in sources],
                value=source.label,
                size="small",
                sizing_mode="stretch_width",
            )
            choice.param.watch(lambda event: self._open({"page": spec.key, "data": event.new}), "value")
            self._choice = [choice]

    def _show_page(self, page: "Screen", query: dict[str, str], notices: list[str]) -> None:
        self._page = page
        controls, main = page.start(query, notices)
        self._place([*self._choice, *controls], main)

    def _place(self, sidebar: list[Any], main: Any) -> None:
        """Changes made while the browser is still connecting can be lost, so this waits until it has."""
        location = self._location

        def place() -> None:
            if location is self._location:
                self._navigation.active = next(
                    (k for k, spec in enumerate(PAGES) if spec.key == location["page"]), None
                )
                self._main[:], self._sidebar[:] = [main], sidebar
                self.publish()

        pn.state.onload(place)

    def _show_waiting(self, fraction: float, step: str) -> None:
        self._waiting.object = (
            f'<div style="font-size:20px">{escape(step)}…</div>'
            f'<progress value="{fraction:.2f}" style="width:420px;height:24px"></progress>'
            "<p>Fitted models are kept, so this is quicker next time.</p>"
        )

    def _show_failure(self, message: str | None) -> None:
        if message:
            self._place(self._choice, html_pane(callout([message], ERROR), sizing_mode="stretch_width", margin=40))

    def _close_page(self) -> None:
        self._choice = []
        self.clear_progress()
        if self._page:
            self._page.close()
            self._page = None

    def _leave(self) -> None:
        self._worker.close()
        if self._page:
            self._page.close()
        self.catalogue.release()
        return_memory_soon()
