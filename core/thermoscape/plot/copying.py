"""Copies of a Bokeh plot. A model belongs to one visitor's document, and copying is far quicker than drawing anew."""

from dataclasses import replace
from typing import Any

from bokeh.model import Model
from bokeh.models import Plot


class Pattern:
    """A plot's models and their settings, from which any thread can make a plot that shares only its arrays."""

    def __init__(self, canvas: Plot) -> None:
        self._canvas = canvas
        self._settings = {model: model.properties_with_values(include_defaults=False) for model in canvas.references()}

    def copy(self) -> Plot:
        # Callbacks refer back to the plot, so every copy must exist before any is given its settings.
        copies = {model: Model.__new__(model.__class__) for model in self._settings}

        def copied(value: Any) -> Any:
            if isinstance(value, Model):
                return copies[value]
            if isinstance(value, list):
                return [copied(item) for item in value]
            if isinstance(value, dict):
                return {key: copied(item) for key, item in value.items()}
            if isinstance(getattr(value, "transform", None), Model):
                return replace(value, transform=copies[value.transform])
            return value

        for model, settings in self._settings.items():
            # A `figure` would add axes and tools of its own; the `Plot` that it is built on adds none.
            initialise = Plot.__init__ if model is self._canvas else type(model).__init__
            initialise(copies[model], **copied(settings))
        return copies[self._canvas]
