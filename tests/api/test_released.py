"""A call that worked in a release still works. ``python -m tests.api.test_released`` records today's names too."""

import inspect
import json
from pathlib import Path

import pytest

from tests.api.surface import is_class_or_function, members, parameters, public_objects

RECORD = Path(__file__).with_name("released.json")


def arguments(thing):
    """Those that can be given by position, ``*``, and then the others. ``=`` marks one that may be left out."""
    if not (is_class_or_function(thing) and callable(thing)):
        return ""
    by_position, by_keyword = [], []
    for one in parameters(thing):
        is_optional = one.default is not one.empty or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        group = by_keyword if one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD) else by_position
        group.append(one.name + "=" * is_optional)
    return " ".join([*by_position, "*", *by_keyword])


def surface():
    found = {}
    for name, thing in public_objects().items():
        found[name] = arguments(thing)
        if inspect.isclass(thing) and is_class_or_function(thing):
            found |= {f"{name}.{key}": arguments(member) for key, member in members(thing).items()}
    return found


def accepts(now, then):
    now_by_position, then_by_position = (text.replace("=", "").split("*")[0].split() for text in (now, then))
    keeps_order = now_by_position[: len(then_by_position)] == then_by_position
    keeps_names = set(then.replace("=", "").split()) <= set(now.replace("=", "").split())
    needs_no_more = {name for name in now.split() if not name.endswith("=")} <= set(then.split())
    return keeps_order and keeps_names and needs_no_more


def test_every_released_name_takes_its_released_arguments():
    now, released = surface(), json.loads(RECORD.read_text())
    assert [name for name in released if name not in now] == []
    assert {name: now[name] for name, then in released.items() if not accepts(now[name], then)} == {}


@pytest.mark.parametrize("now", ["b= a * c=", "a b * c=", "a b= *", "a b= * c= d", "a * b= c="])
def test_a_break_is_noticed(now):
    assert accepts("a b= c= * d=", "a b= * c=")
    assert not accepts(now, "a b= * c=")


def test_public_names_are_also_in_the_modules_that_released_them():
    from thermoscape.cluster import on_cluster
    from thermoscape.errors import InputError
    from thermoscape.progress import Progress

    import thermoscape

    assert (on_cluster, InputError, Progress) == (thermoscape.on_cluster, thermoscape.InputError, thermoscape.Progress)


if __name__ == "__main__":
    RECORD.write_text(json.dumps(surface(), indent=0) + "\n")
