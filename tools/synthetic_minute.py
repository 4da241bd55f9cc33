"""The synthetic ``plains-minute`` example, and smaller networks like it whose truth the tests know.

It follows the equations of Guinness and Stein, with spectra and coherence that are not splines.
"""

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import xarray as xr
from scipy import signal, special
from scipy.ndimage import uniform_filter1d
from scipy.stats import qmc

from thermoscape.spatial import Sites
from thermoscape.spatial.sun import daylight, sine_of_elevation
from thermoscape.stations import validate

# The true values of what the minute interpolation fits, under the names of its paper.
OFFSETS = (90, -100)
ALPHA = 0.995
A1_OVER_A0 = 0.003


@dataclass(frozen=True)
class TrueFront:
    day: float = 4.75
    """When it passes the centre."""
    speed: float = 28.0
    direction: float = 320.0
    drop: float = 6.5


def transfer(frequency: np.ndarray) -> np.ndarray:
    """μ by day and by night. Sunlit air is rough at a few minutes; the night is smoother."""
    slow = 1 + 0.6 / (1 + (frequency / 2) ** 2)
    return slow * np.array([1 - 0.25 / (1 + (300 / (frequency + 1)) ** 2), 0.45 + 0.55 / (1 + (frequency / 90) ** 2)])


def reach_km(frequency: np.ndarray) -> np.ndarray:
    return 110 / (1 + (frequency / 2.5) ** 1.5) * np.maximum(1 - frequency / 48, 0) + 1e-6


def synthetic_minute(
    count: int = 15,
    days: int = 30,
    fronts: tuple[TrueFront, ...] = (TrueFront(),),
    centre: tuple[float, float] = (-97.5, 36.8),
    start: str = "2020-10-01",
    seed: int = 2005,
) -> xr.Dataset:
    rng = np.random.default_rng(seed)
    minutes = np.arange(days * 1440)
    times = np.datetime64(start, "s") + minutes.astype("timedelta64[m]")
    east, north = np.vstack([[0, 0], (qmc.Halton(2, rng=rng).random(count - 1) - 0.5) * [290, 300]]).T
    squeeze = np.cos(np.radians(centre[1]))
    names = [f"Synthetic {letter}" for letter in ascii_uppercase[:count]]
    sites = Sites(
        np.round(centre[0] + east / 111.2 / squeeze, 3),
        np.round(centre[1] + north / 111.2, 3),
        ids=list(ascii_uppercase[:count]),
        names=names,
    )
    local = np.clip(minutes + np.round(4 * east / 111.2 / squeeze).astype(int)[:, None], 0, len(minutes) - 1)

    def red(memory: float) -> np.ndarray:
        keep = np.exp(-1 / memory)
        return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(len(minutes) + 9000))[9000:]

    cover = special.expit(2 * red(1500) + 1.5 * red(12) - 1.5)
    radiation = 1000 * np.maximum(sine_of_elevation(times, *centre), 0) * (1 - 0.8 * cover)
    smoothed = radiation
    for _ in range(3):
        smoothed = signal.lfilter(np.full(10, 0.1), 1, smoothed)
    heating = signal.lfilter([0.021 / 170], [1, -np.exp(-1 / 170)], np.append(radiation[:1440], radiation))[1440:]
    common = 13 + heating + 3 * uniform_filter1d(uniform_filter1d(red(4000), 500), 500)
    values = common - 0.006 * (sites.elevation - sites.elevation.mean())[:, None] - 0.007 * north[:, None]
    values += rng.multivariate_normal(np.zeros(count), 0.3 * np.exp(-sites.chords_to(sites) / 300))[:, None]
    values += _weather(sites, times, centre, local, smoothed, rng)
    for front in fronts:
        along = -east * np.sin(np.radians(front.direction)) - north * np.cos(np.radians(front.direction))
        bend, size, rate = rng.multivariate_normal(np.zeros(count), np.exp(-sites.chords_to(sites) / 400), 3)[..., None]
        since = np.maximum(minutes - (1440 * front.day + 60 * along[:, None] / front.speed + 20 * bend), 0)
        lasting = np.exp(0.25 * size * np.exp(-since / 150) - since / 3000)
        values -= front.drop * lasting * special.gammainc(1.3, 0.2 * np.exp(0.4 * rate) * since)
    measured = np.full(values.shape, np.nan)
    measured[0] = radiation
    attrs = {
        "title": f"SYNTHETIC temperatures each minute at {count} invented sites",
        "synthetic": "true",
        "seed": seed,
        "source": "Generated weather, not observations.",
    }
    variables = {
        "temperature": (("station", "time"), values.round(2)),
        "radiation": (("station", "time"), measured.round()),
    }
    return validate(xr.Dataset(variables, {**sites.coords, "time": times}, attrs))


def _weather(
    sites: Sites,
    times: np.ndarray,
    centre: tuple[float, float],
    local: np.ndarray,
    radiation: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    frequency = np.fft.rfftfreq(len(times), 1 / 1440)
    noise = np.fft.rfft(rng.standard_normal(local.shape))
    slow = frequency < 48
    roots = np.linalg.cholesky(np.exp(-sites.chords_to(sites) / reach_km(frequency[slow])[:, None, None]))
    noise[:, slow] = np.einsum("fij,jf->if", roots, noise[:, slow])
    noise *= np.exp(2j * np.pi * np.outer(local[:, 720] - 720, frequency) / 1440)
    dates = np.arange(times[0].astype("datetime64[D]") - 1, times[-1].astype("datetime64[D]") + 2)
    noon, half = daylight(dates, *centre)
    noon = (noon - times[0]) / np.timedelta64(1, "m")
    dawn = noon - half + OFFSETS[0]
    block = np.searchsorted(
        np.column_stack([dawn, np.maximum(noon + half + OFFSETS[1], dawn)]).ravel(), np.arange(len(times))
    )
    share = np.where(np.arange(block.max() + 1) % 2, 0.9, 0.1)
    weights = np.array([share, 1 - share]) * np.exp(0.2 * rng.standard_normal(len(share)))
    differences = sum(
        own[block][local] * np.fft.irfft(noise * mu, len(times))
        for own, mu in zip(weights, transfer(frequency), strict=True)
    )
    differences *= 0.04 * (1 + A1_OVER_A0 * radiation[local])
    return signal.lfilter([1], [1, -ALPHA], np.hstack([differences[:, -1440:], differences]))[:, 1440:]
