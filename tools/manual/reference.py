"""A Sphinx extension that mends two things in the API reference."""

import importlib
import inspect
import pkgutil
import re
from types import ModuleType
from typing import Any

from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging

_AUTOMODULE = re.compile(r"^\.\. automodule:: (\S+)$", re.MULTILINE)
_BEFORE_NAPOLEON = 400


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_constants)
    app.connect("autodoc-process-docstring", _keep_first_line_whole, priority=_BEFORE_NAPOLEON)
    return {"parallel_read_safe": True}


def _keep_first_line_whole(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon takes whatever stands before an attribute's first colon for its type. This gives it an empty one."""
    if what in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def _add_constants(app: Sphinx, name: str, source: list[str]) -> None:
    """Autodoc leaves out a constant that a package imports, as it cannot tell where its docstring is."""
    for package in map(importlib.import_module, _AUTOMODULE.findall(source[0])):
        for public in package.__all__:
            value = getattr(package, public)
            if not (inspect.isclass(value) or inspect.isroutine(value) or public.startswith("_")):
                source[0] += _entry(package, public)


def _entry(package: ModuleType, name: str) -> str:
    value = getattr(package, name)
    lines = list(_docstring(package, name))
    if isinstance(value, dict | tuple):
        lines += ["", "It holds " + ", ".join(f"``{key!r}``" for key in value) + "."]
    return f"\n.. py:data:: {name}\n\n" + "".join(f"   {line}\n" for line in lines)


def _docstring(package: ModuleType, name: str) -> list[str]:
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        docstrings = ModuleAnalyzer.for_module(module.name).find_attr_docs()
        if ("", name) in docstrings:
            return docstrings["", name]
    logging.getLogger(__name__).warning("%s.%s needs a docstring under its assignment.", package.__name__, name)
    return []
