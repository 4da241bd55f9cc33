"""Independent tasks on a Dask cluster, if one is in use, and otherwise on this machine's threads.

Every task has its own random stream and runs with one BLAS thread, so where it runs does not change its result.
"""

import io
import math
import pickle
import secrets
import threading
import warnings
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from thermoscape._version import __version__
from thermoscape.runtime.errors import ThermoscapeError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
"""How long to wait for a first worker, which a batch system may still be starting."""
_POLL_SECONDS = 5
"""While a task runs, we check this often that the cluster still has a worker."""
_MODELS_KEPT = 2
"""By each worker, unpacked, so that a model's later tasks need not unpack it again."""
_client: ContextVar[Any] = ContextVar("client", default=None)
_unpacked: OrderedDict[str, Callable] = OrderedDict()
_unpacking = threading.Lock()


@contextmanager
def on_cluster(scheduler: Any) -> Iterator[None]:
    """Within this, every method but the minute interpolation runs its independent tasks on Dask's workers.

    The workers need this same release of Thermoscape, but none of the files. Results are the same as without a cluster.

    Parameters
    ----------
    scheduler
        An address such as ``tcp://head:8786``, a ``distributed.Client``, or None for no cluster.

    Yields
    ------
    None
        This is for a ``with`` statement.

    Examples
    --------
    >>> from distributed import Client
    >>> from thermoscape import on_cluster
    >>> from thermoscape.infill import MonthlyInfiller
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-monthly").sel(time=slice("1990", "1997")).isel(station=slice(30))
    >>> here = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    >>> with Client(**here) as client, on_cluster(client):
    ...     complete = MonthlyInfiller("tmax").fit(data).predict()
    >>> bool(complete["tmax"].count() > data["tmax"].count())
    True
    """
    if scheduler is None:
        yield
        return
    client = _connect(scheduler) if isinstance(scheduler, str) else scheduler
    token = _client.set(client)
    try:
        yield
    finally:
        _client.reset(token)
        if client is not scheduler:
            client.close()


def is_on_cluster() -> bool:
    return _client.get() is not None


def task_map(function: Callable[[Item], Result], items: Iterable[Item], batch: int = 1) -> Iterator[Result]:
    """Results in order, with few computed ahead of the consumer. On a cluster, `function` is sent once with all that it
    refers to, so it must return its result rather than store it, and a task takes `batch` items."""
    from thermoscape.runtime.parallel import thread_map

    if is_on_cluster():
        return _remote_map(_client.get(), function, list(items), batch)
    return thread_map(function, items)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ThermoscapeError("A cluster needs Dask: pip install 'dask[distributed]'.") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ThermoscapeError(
            f"No Dask scheduler answers at {address} ({error}). 'dask scheduler' starts one."
        ) from None


def _remote_map(client: Any, function: Callable[[Item], Result], items: list[Item], batch: int) -> Iterator[Result]:
    from distributed import KilledWorker

    threads = _threads(client)
    token = secrets.token_hex(8)
    items_per_thread = math.ceil(len(items) / threads)
    batch = max(1, min(batch, items_per_thread))
    pending: deque[Any] = deque()
    with warnings.catch_warnings():
        # As a task, not scattered, the function outlives any worker that holds it.
        warnings.filterwarnings("ignore", "Sending large graph")
        packed = client.submit(bytes, _pack(function), key=f"thermoscape-model-{token}")
    try:
        for start in range(0, len(items), batch):
            own = pickle.dumps(items[start : start + batch])
            pending.append(client.submit(_run, __version__, token, packed, own, key=f"thermoscape-{token}-{start}"))
            if len(pending) > 2 * threads:
                yield from _result(client, pending.popleft())
        while pending:
            yield from _result(client, pending.popleft())
    except KilledWorker:
        raise ThermoscapeError("A task killed each worker that tried it. Give the workers more memory.") from None
    except (OSError, CancelledError) as error:
        raise ThermoscapeError(f"The connection to the cluster was lost ({error}).") from None
    finally:
        for future in (packed, *pending):
            future.release()


def _threads(client: Any) -> int:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ThermoscapeError(
            f"The cluster had no worker for {WORKER_SECONDS} s. 'dask worker ADDRESS' starts one."
        ) from None
    return max(sum(client.nthreads().values()), 1)


def _result(client: Any, future: Any) -> list:
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            _threads(client)


def _pack(function: Callable) -> bytes:
    from cloudpickle import CloudPickler

    class Packer(CloudPickler):
        def reducer_override(self, value: Any) -> Any:
            """Locks and remembered results belong to this process; a worker starts with its own."""
            if isinstance(value, WeakKeyDictionary):
                return WeakKeyDictionary, ()
            return (_new_lock, ()) if isinstance(value, type(_unpacking)) else super().reducer_override(value)

    with io.BytesIO() as stream:
        Packer(stream, pickle.HIGHEST_PROTOCOL).dump(function)
        return stream.getvalue()


def _new_lock() -> Any:
    return threading.Lock()


def _run(version: str, token: str, packed: bytes, items: bytes) -> Sequence:
    from thermoscape.runtime.parallel import alone

    if version != __version__:
        raise ThermoscapeError(f"A worker has Thermoscape {__version__}, and this machine {version}. Install the same.")
    with _unpacking:
        if token not in _unpacked:
            _unpacked[token] = pickle.loads(packed)
            while len(_unpacked) > _MODELS_KEPT:
                _unpacked.popitem(last=False)
        function = _unpacked[token]
    with alone():
        return list(map(function, pickle.loads(items)))
