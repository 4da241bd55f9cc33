"""How loops that cannot be vectorised are compiled: cached on disk, and free to run on several threads."""

from typing import Any

import numba

# Sums may be reordered, which lets them be vectorised, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}

compiled = numba.njit(cache=True, **_OPTIONS)
inlined = numba.njit(forceinline=True, **_OPTIONS)
"""Built into its compiled caller, for a step so short that a call would cost a good part of it."""
