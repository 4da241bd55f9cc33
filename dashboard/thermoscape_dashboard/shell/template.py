"""The HTML around the app: it starts out busy, and has the skip links and the scripts for the keyboard."""

from pathlib import Path

from panel_material_ui.base import BASE_TEMPLATE


def _text_of(*names: str) -> str:
    return "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names)


TEMPLATE = BASE_TEMPLATE.environment.from_string(
    _text_of("template.html"),
    globals={
        "base_page": BASE_TEMPLATE,
        "focus_styles": _text_of("keyboard.css"),
        "keyboard_script": _text_of("plot_keys.js", "keyboard.js"),
    },
)
