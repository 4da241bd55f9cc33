"""How loops that cannot be vectorised are compiled: cached on disk, and free to run on several threads."""

import numba

compiled = numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")
