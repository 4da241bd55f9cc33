"""The public names of the library, as the tests of the API see them."""

import importlib
import inspect
import pkgutil

import thermoscape

PACKAGES = ["thermoscape"] + [
    module.name
    for module in pkgutil.iter_modules(thermoscape.__path__, "thermoscape.")
    if not module.name.startswith("thermoscape._") and module.name != "thermoscape.cli"
]


def public_objects():
    modules = [module for module in map(importlib.import_module, PACKAGES) if hasattr(module, "__all__")]
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("thermoscape")


def is_class_or_function(thing):
    return is_ours(thing) and (inspect.isclass(thing) or inspect.isroutine(thing))


def members(cls):
    """The methods, properties and attributes that a class has from this library."""
    owners = [base for base in cls.__mro__ if is_ours(base)]
    names = {name for base in owners for name in [*vars(base), *inspect.get_annotations(base)]}
    return {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}


def parameters(function):
    try:
        every = inspect.signature(function).parameters.values()
    except ValueError:  # An exception has no signature of its own.
        return []
    return [parameter for parameter in every if parameter.name != "self"]
