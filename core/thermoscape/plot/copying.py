"""Copies of a Bokeh plot. A model belongs to one visitor's document, and copying is far quicker than drawing anew."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model
from bokeh.models import Plot

_VALUE_STORES = ("_property_values", "_unstable_default_values", "_unstable_themed_values")
"""Where Bokeh keeps a model's properties."""


class Pattern:
    """A plot, from which any thread can make a plot that shares only its arrays."""

    def __init__(self, canvas: Plot) -> None:
        self._canvas = _rebuilt(canvas)
        self._models = self._canvas.references()

    def copy(self) -> Plot:
        """The values have been checked once, so they go straight to the stores, which is several times quicker."""
        copies = _blanks(self._models)
        for model, copy in copies.items():
            stores = {store: _copied(vars(model)[store], copies) for store in _VALUE_STORES}
            own = {"_id": copy.id, "_callbacks": {}, "_event_callbacks": defaultdict(list)}
            vars(copy).update(vars(model) | stores | own)
            for values in stores.values():
                for name, value in values.items():
                    # This is how a list that is changed in place tells its model.
                    if isinstance(value, PropertyValueContainer):
                        value._register_owner(copy, copy.lookup(name))
        return copies[self._canvas]


def _rebuilt(canvas: Plot) -> Plot:
    """With its settings alone: free of the document, theme and Python callbacks that it was drawn with."""
    copies = _blanks(canvas.references())
    for model, copy in copies.items():
        # A `figure` would add axes and tools of its own; the `Plot` that it is built on adds none.
        initialise = Plot.__init__ if model is canvas else type(model).__init__
        initialise(copy, **_copied(model.properties_with_values(include_defaults=False), copies))
    return copies[canvas]


def _blanks(models: set[Model]) -> dict[Model, Any]:
    """Callbacks refer back to the plot, so every copy must exist before any is given its settings."""
    return {model: Model.__new__(model.__class__) for model in models}


def _copied(value: Any, copies: Mapping[Model, Model]) -> Any:
    if isinstance(value, Model):
        return copies[value]
    if isinstance(value, list | set):
        return type(value)([_copied(item, copies) for item in value])
    if isinstance(value, dict):
        return type(value)({key: _copied(item, copies) for key, item in value.items()})
    if isinstance(getattr(value, "transform", None), Model):
        return replace(value, transform=copies[value.transform])
    return value
