"""The API reference is made from the docstrings, so they must be complete and their examples must run."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import thermoscape
from tests.api.surface import is_class_or_function, members, parameters, public_objects

PUBLIC = {name: thing for name, thing in public_objects().items() if is_class_or_function(thing)}
LIBRARY = Path(thermoscape.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in LIBRARY.rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def sections(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def omissions(name, thing):
    if not inspect.getdoc(thing):
        yield f"{name} has no docstring"
        return
    found = sections(thing)
    headings = re.findall(r"^[^\s:][^:\n]*", found.get("Parameters", ""), flags=re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(headings)))
    taken = {parameter.name for parameter in parameters(thing) if not parameter.name.startswith("_")}
    if described != taken:
        yield f"{name}: Parameters and the signature differ in {sorted(described ^ taken)}"
    gives_something = inspect.isroutine(thing) and inspect.signature(thing).return_annotation not in (None, "None")
    if gives_something and not {"Returns", "Yields"} & found.keys():
        yield f"{name} has no Returns"


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    thing = PUBLIC[name]
    lacking = list(omissions(name, thing))
    if ">>> " not in sections(thing).get("Examples", ""):
        lacking.append(f"{name} has no Examples")
    for member_name, member in members(thing).items() if inspect.isclass(thing) else ():
        if inspect.isroutine(member) and callable(member):
            lacking += omissions(f"{name}.{member_name}", member)
        elif hasattr(member, "__get__") and not inspect.ismemberdescriptor(member) and not member.__doc__:
            lacking.append(f"{name}.{member_name} has no docstring")
    assert not lacking, "\n".join(lacking)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run_as_printed(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # No globals: an example imports what it needs, as its reader would have to.
    outcome = doctest.testmod(importlib.import_module(module), globs={}, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted
    assert not outcome.failed
