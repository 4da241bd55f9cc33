"""From a dataset to a fitted model. The numerics are those of ``spatial/weather/``."""

import xarray as xr

from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.reconstruction import remarks, storage
from thermoscape.reconstruction.model import Model
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.weather import DailyRecord, WeatherModel

_FIT_SHARE = 0.4
"""Of the time of a fit for the cache. The rest goes to the stations' gaps, which otherwise wait until needed."""


def fit(dataset: xr.Dataset, progress: Progress) -> Model:
    """To a validated dataset."""
    return Model(dataset, _fit_weather(DailyRecord.of(dataset), progress))


def fit_with_cache(dataset: xr.Dataset, progress: Progress) -> Model:
    """The same, unless the cache has it already."""
    record = DailyRecord.of(dataset)

    def fitted_state() -> xr.Dataset:
        weather = _fit_weather(record, portion(progress, 0, _FIT_SHARE))
        return storage.to_dataset(weather, portion(progress, _FIT_SHARE, 1))

    state = cached_dataset(dataset, {"method": storage.KIND}, fitted_state)
    return Model(dataset, storage.from_dataset(state, record))


def _fit_weather(record: DailyRecord, progress: Progress) -> WeatherModel:
    weather = WeatherModel.fit(record, progress=progress)
    for sentence in remarks.of_fit(weather):
        record.notes.add(sentence)
    return weather
