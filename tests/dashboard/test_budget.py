from types import SimpleNamespace
from weakref import WeakSet

import numpy as np
import pytest
import xarray as xr

from thermoscape import InputError
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.weighing import memory_budget, weight_of

MEGABYTE = 1_000_000


def megabytes(count):
    return np.zeros(count * MEGABYTE, np.uint8)


def test_an_array_is_weighed_once_however_it_is_held():
    array, counted = megabytes(3), set()
    result = SimpleNamespace(table=xr.Dataset({"x": ("n", array)}), views=[array[:10]], other={"own": megabytes(1)})
    assert weight_of(result, counted) == 4 * MEGABYTE
    assert weight_of(array[::2], counted) == 0


@pytest.fixture
def stores(monkeypatch):
    monkeypatch.setattr(Shared, "_stores", WeakSet())
    monkeypatch.setenv("THERMOSCAPE_MEMORY_GB", "0.005")
    return Shared(9), Shared(9)


def test_the_result_used_longest_ago_in_any_store_goes_first(stores):
    first, second = stores
    for store, key in [(first, "a"), (second, "b"), (first, "a"), (first, "c")]:
        store.get(key, lambda _: [megabytes(2)], silent)
    Shared.keep_to_budget()
    assert [first.has("a"), second.has("b"), first.has("c")] == [True, False, True]


def test_a_result_that_has_grown_is_weighed_again_and_the_newest_stays(stores):
    first, second = stores
    first.get("old", lambda _: megabytes(1), silent)
    second.get("new", lambda _: [], silent).append(megabytes(9))
    Shared.keep_to_budget()
    assert [first.has("old"), second.has("new")] == [False, True]


@pytest.mark.parametrize("text", ["2 GB", "0", "-1", "nan"])
def test_a_budget_that_is_no_size_is_refused(monkeypatch, text):
    monkeypatch.setenv("THERMOSCAPE_MEMORY_GB", text)
    with pytest.raises(InputError, match="THERMOSCAPE_MEMORY_GB must be a positive number"):
        memory_budget()
