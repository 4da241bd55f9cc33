"""How much memory the shared results may take, and how much they do."""

import gc
import math
import os
from types import FunctionType, ModuleType

import numpy as np

from thermoscape.runtime.errors import InputError

_USUAL_GB = 2.0


def memory_budget() -> int:
    """In bytes."""
    text = os.environ.get("THERMOSCAPE_MEMORY_GB") or _USUAL_GB
    try:
        gigabytes = float(text)
    except ValueError:
        gigabytes = math.nan
    if not 0 < gigabytes < math.inf:
        raise InputError(f"THERMOSCAPE_MEMORY_GB must be a positive number, such as 2 or 0.5; got {text!r}.")
    return int(gigabytes * 1e9)


def weight_of(result: object, counted: set[int]) -> int:
    """The bytes in the arrays that `result` keeps alive, but for the objects whose ids are `counted`, which it adds to.

    Nearly all of a result is arrays. Code is not followed, since it leads to everything.
    """
    total = 0
    waiting = [result]
    while waiting:
        item = waiting.pop()
        if id(item) in counted or isinstance(item, str | float | int | type | ModuleType | FunctionType):
            continue
        counted.add(id(item))
        if not isinstance(item, np.ndarray):
            waiting += gc.get_referents(item)
        elif isinstance(item.base, np.ndarray):
            waiting.append(item.base)
        else:
            total += item.nbytes
    return total
