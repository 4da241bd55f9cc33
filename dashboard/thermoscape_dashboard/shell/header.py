"""The window's frame and its header: the navigation, the progress of slow work, and the switch of units."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.shell.navigation import Navigation
from thermoscape_dashboard.shell.stage import Stage
from thermoscape_dashboard.shell.template import TEMPLATE

_NAVY = "#1f4e79"
_THEME = {
    "light": {"palette": {"primary": {"main": _NAVY}}},
    "dark": {"palette": {"primary": {"main": "#7db7e8"}, "action": {"active": "#fff"}}},
    "typography": {"fontSize": 13},
}
_HEADER_STYLE = {
    "& .MuiAppBar-root": {"backgroundColor": _NAVY, "backgroundImage": "none", "color": "#fff"},
    "& .MuiAppBar-root .title": {"fontSize": 20},
    "& .MuiAppBar-root .MuiTypography-root, & .MuiAppBar-root .MuiIconButton-root": {"color": "#fff"},
}
"""The same in both themes."""
_UNITS_STYLE = {
    "& button": {"color": "#fffb", "borderColor": "#fff6", "padding": "2px 8px"},
    "& button.Mui-selected": {"color": "#fff", "backgroundColor": "#fff4"},
}
_STATUS_STYLE = {"overflow": "hidden", "color": "#fff", "white-space": "nowrap", "font-size": "12px"}


class Header:
    def __init__(self, handshake: Any, fahrenheit: bool) -> None:
        """`handshake` is the channel's widget, which is not seen but must be somewhere in the window."""
        self.navigation = Navigation.of(PAGES)
        self.status = html_pane(sizing_mode="stretch_width", height=36, align="center", styles=_STATUS_STYLE)
        self.units = pmui.RadioButtonGroup(
            options=["°C", "°F"], value="°F" if fahrenheit else "°C", size="small", align="center", sx=_UNITS_STYLE
        )
        self.view = pn.Row(self.navigation, self.status, self.units, handshake, sizing_mode="stretch_width", margin=0)


def framed(header: Header, stage: Stage, is_dark: bool) -> pmui.Page:
    view = pmui.Page(
        title="Thermoscape",
        header=[header.view],
        main=[stage.main],
        sidebar=[stage.sidebar],
        sidebar_width=290,
        sidebar_resizable=False,
        template=TEMPLATE,
        dark_theme=is_dark,
        busy_indicator=None,
        theme_config=_THEME,
        sx=_HEADER_STYLE,
    )
    # Left linked to the server's busy flag, each event of any visitor walks every page's whole tree.
    with edit_readonly(view):
        view.busy = False
    return view
