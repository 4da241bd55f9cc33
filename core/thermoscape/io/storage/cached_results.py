"""Results that are plain datasets, kept in the disk cache as fitted models are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.cache import cached


def cached_dataset(dataset: xr.Dataset, settings: Mapping[str, Any], compute: Callable[[], xr.Dataset]) -> xr.Dataset:
    """`cached`, for a result that is itself a dataset."""
    return cached(dataset, settings, lambda: _Result(compute()), _Result.load).dataset


@dataclass(frozen=True)
class _Result:
    dataset: xr.Dataset

    def save(self, path: Path) -> None:
        save_model(self.dataset, path, "result", 1)

    @classmethod
    def load(cls, path: Path) -> "_Result":
        result = load_model(path, "result", 1, ())
        del result.attrs["model_kind"], result.attrs["format_version"]
        return cls(result)
