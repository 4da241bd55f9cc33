"""What charts and maps share in Bokeh: safe text, layers by name, dates, and the scripts that run in the browser."""

from functools import cache
from importlib.resources import files
from typing import Any

from bokeh import models

from thermoscape.plot.quantities import Quantity


def plain(text: str) -> str:
    """Bokeh typesets whatever is between TeX delimiters; an invisible joiner breaks them up."""
    return text.replace("$", "$\u2060").replace("\\", "\\\u2060")


def layer(canvas: Any, key: str) -> Any:
    return next((renderer for renderer in canvas.renderers if renderer.name == key), None)


def day_formatters(quantity: Quantity, column: str) -> dict[str, Any]:
    """For a tooltip, in which a day of the year reads as a date."""
    if quantity.kind != "day":
        return {}
    return {column: models.CustomJSHover(code=script("days") + "return dayLabel(value)")}


def day_tick_formatter() -> Any:
    return models.CustomJSTickFormatter(code=script("days") + "return dayLabel(tick)")


@cache
def script(*names: str) -> str:
    return "\n".join((files("thermoscape.plot") / "scripts" / f"{name}.js").read_text("utf-8") for name in names)
