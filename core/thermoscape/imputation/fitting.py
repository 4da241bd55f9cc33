"""Fitting a kernel to an hourly network, as each preset does it."""

import json
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.likelihood import chunks_of, maximise
from thermoscape.imputation.reports import Network
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress

PAPER_CHUNK_DAYS = 10
STATIONS_IN_CHUNK = 4
_KIND = "hourly kernel"


def fit_kernel(start: Kernel, network: Network, *, paper: bool, progress: Progress) -> Kernel:
    """The paper's uses a year's worth of ten-day chunks, with a prior too wide to matter.

    The default's uses 18 of five days: what remains uncertain is learnt from each daily station anyway.
    """
    if paper:
        return maximise(start, chunks_of(network, PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK, 37), 5.0, 0.5, progress)
    with single_threaded_blas():
        return maximise(start, chunks_of(network, 5, STATIONS_IN_CHUNK, 18), 0.5, 2.0, progress)


@dataclass(frozen=True)
class StoredParameters:
    """A fitted kernel's values, in the form that the cache keeps."""

    values: dict[str, float]

    def save(self, path: Path) -> None:
        save_model(xr.Dataset({"parameters": json.dumps(self.values)}), path, _KIND, 1)

    @classmethod
    def load(cls, path: Path) -> "StoredParameters":
        return cls(json.loads(load_model(path, _KIND, 1, ("parameters",))["parameters"].item()))
