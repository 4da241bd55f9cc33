"""The Data page's upload of a terrain, which is that visitor's alone."""

from collections.abc import Iterator
from html import escape

import panel as pn

from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.host import Host
from thermoscape_dashboard.frame.text import ERROR, WARNING, callout, html_pane
from thermoscape_dashboard.pages.data.upload import Upload

_HINT = "A GeoTIFF or NetCDF of heights serves all pages: maps, regions, and stations without an elevation."


class TerrainForm:
    def __init__(self, host: Host) -> None:
        self._host = host
        # It is never closed, so that an upload is kept even if the visitor moves on at once.
        self._worker = Worker(host.channel, host.show_progress, self._show)
        upload = Upload(
            self._adopt,
            self._show,
            host.show_progress,
            label="Upload terrain",
            again="Upload other terrain",
            multiple=False,
        )
        self._text = html_pane(sizing_mode="stretch_width", margin=(12, 10, 0, 10))
        self._drop = controls.link_button("Stop using it", self._forget)
        self.view = pn.Column(self._text, self._drop, upload.view, sizing_mode="stretch_width")
        self._describe(None)

    def _adopt(self, files: dict[str, bytes]) -> None:
        def work(task: Task) -> Iterator[Update]:
            task.progress(0.0, "Reading the terrain")
            self._host.catalogue.adopt_terrain(*files.popitem())
            return iter(())

        self._worker.submit(work)

    def _forget(self) -> None:
        self._host.catalogue.drop_terrain()
        self._describe(None)

    def _show(self, problem: str | None) -> None:
        self._host.clear_progress()
        self._describe(problem)

    def _describe(self, problem: str | None) -> None:
        catalogue = self._host.catalogue
        terrain = catalogue.terrain
        self._text.object = (
            f"Terrain: {escape(terrain.name) if terrain else 'bundled'}"
            f'<div style="font-size:13px">{_HINT}</div>'
            + callout(list(terrain.notes) if terrain else [], WARNING)
            + callout([problem] if problem else [], ERROR)
        )
        self._drop.visible = catalogue.uploaded_terrain is not None
