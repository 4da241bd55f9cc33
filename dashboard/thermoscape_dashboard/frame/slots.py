"""A plot's place on the page, which says what the plot is waiting for."""

from html import escape

import panel as pn

from thermoscape.plot.figure import Figure
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.plots import Display, Plot
from thermoscape_dashboard.frame.text import html_pane, progress_text

_COVER = {"position": "absolute", "inset": "0", "z-index": "2", "pointer-events": "none"}
_VEIL = "position:absolute;inset:2px;display:grid;place-items:center;border-radius:4px;background:#8883"
_CARD = "max-width:80%;padding:8px 12px;border-radius:4px;font-size:13px;background:#333e;color:#fff"


class Slot:
    def __init__(self, channel: Channel, plot: Plot) -> None:
        self.plot = plot
        self._channel = channel
        self._message = html_pane(margin=0, styles=_COVER, sizing_mode="stretch_both")
        self.view = pn.Column(self._message, sizing_mode="stretch_both", margin=0, styles={"position": "relative"})
        self.wait(0.0, "Computing")

    def prepare(self, figure: Figure, display: Display) -> Update:
        """Runs in the background. The update that it returns shows the figure."""
        change = self.plot.prepare(figure, display)

        def show() -> None:
            change()
            self.uncover()
            self._channel.fill(self.view, [self._message, self.plot.pane])

        return show

    def wait(self, fraction: float, step: str) -> None:
        """Mark the plot as missing or out of date, until the next figure is shown."""
        self._cover(progress_text(fraction, step, "100%"))

    def fail(self, message: str) -> None:
        self._cover(escape(f"Not {'updated' if self.plot.figure else 'drawn'}. {message}"))

    def uncover(self) -> None:
        self._message.object = ""

    def _cover(self, markup: str) -> None:
        label = escape(self.plot.label)
        self._message.object = f'<div style="{_VEIL}"><div style="{_CARD}"><b>{label}</b><br>{markup}</div></div>'
