"""The window's main area and sidebar, which hold the page on show and those that the visitor may come back to."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from thermoscape_dashboard.frame.channel import Channel
from thermoscape_dashboard.frame.text import html_pane

_KEPT = "kept"
"""The class of a page that is out of sight, by which `bokeh_mend.js` knows it too."""
# Unlike `display: none`, this leaves the plots their size, so that they need not be painted again.
_HIDING = """
:host(.kept) { content-visibility: hidden }
@supports not (content-visibility: hidden) { :host(.kept) { display: none !important } }
"""


class Scene:
    """A page's share of both areas."""

    def __init__(self, sidebar: Sequence[Any], main: Any) -> None:
        self.sidebar = pn.Column(*sidebar, sizing_mode="stretch_width", margin=0, stylesheets=[_HIDING])
        self.main = pn.Column(main, sizing_mode="stretch_width", margin=0, stylesheets=[_HIDING])


class Stage:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._scenes: list[Scene] = []
        self.message = html_pane(sizing_mode="stretch_width", margin=40)
        self.main = pn.Column(self.message, sizing_mode="stretch_width", margin=0, name="main")
        self.sidebar = pn.Column(sizing_mode="stretch_width", margin=(6, 0, 12, 0), name="sidebar")

    def show(self, scene: Scene | None, kept: Sequence[Scene], beside_message: Sequence[Any] = ()) -> None:
        """Show a scene, or else the message, and drop all others that are not `kept`. Call it from an update."""
        # Those that stay keep their order, because a widget that is moved loses its styles.
        self._scenes = [one for one in self._scenes if one is scene or one in kept]
        if scene and scene not in self._scenes:
            self._scenes.append(scene)
        for one in self._scenes:
            one.main.css_classes = one.sidebar.css_classes = [] if one is scene else [_KEPT]
        self.message.visible = scene is None
        self._channel.fill(self.main, [self.message, *(one.main for one in self._scenes)])
        self._channel.fill(self.sidebar, [*(one.sidebar for one in self._scenes), *beside_message])
