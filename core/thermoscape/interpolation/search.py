"""The paper's choices by likelihood: the offsets and α (section 8), and the model of the variance (section 6)."""

from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr
from scipy import fft

from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.likelihood import modulation, partial_differences
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.interpolation.spectrum import Candidate, Spectrum, Tuning, preliminary_sunshine
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.kinds import NUMBER, Kind, described

_SUNRISE, _SUNSET, _FINE = np.arange(-50.0, 201, 50), np.arange(-200.0, 51, 50), np.arange(-30.0, 31, 10)
_ALPHAS = np.array([0.95, 0.98, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999])


def search(
    record: Record, residuals: np.ndarray, coherence: Coherence, first: Spectrum, progress: Progress
) -> tuple[Spectrum, xr.Dataset]:
    """A coarse grid of offsets, a fine one with a quadratic at its peak, and then a grid of α.

    At each point the regimes and weights are estimated anew. The weights come from the blocks' periodograms, and
    the other parameters from the latest full fit, so a point costs one evaluation instead of a maximisation.
    """

    def heights(tunings: list[Tuning], known: Spectrum, report: Progress) -> np.ndarray:
        found: list[float] = []
        for tuning in tunings:
            report(len(found) / len(tunings), "Searching offsets and α")
            found.append(Candidate(record, residuals, coherence, tuning, known.parameters).log_likelihood())
        return np.array(found) - max(found)

    def grid(sunrise: np.ndarray, sunset: np.ndarray, known: Spectrum, report: Progress) -> tuple[np.ndarray, Tuning]:
        tunings = [replace(first.tuning, offsets=pair) for pair in product(sunrise, sunset)]
        table = heights(tunings, known, report).reshape(len(sunrise), len(sunset))
        row, column = np.unravel_index(np.argmax(table), table.shape)
        return table, replace(first.tuning, offsets=(_peak(sunrise, table[:, column]), _peak(sunset, table[row])))

    coarse, tuning = grid(_SUNRISE, _SUNSET, first, portion(progress, 0, 0.25))
    second = Candidate(record, residuals, coherence, tuning, first.parameters).maximise(portion(progress, 0.25, 0.4))
    sunrise, sunset = (round(offset, -1) + _FINE for offset in tuning.offsets)
    fine, tuning = grid(sunrise, sunset, second, portion(progress, 0.4, 0.75))
    by_alpha = heights([replace(tuning, alpha=alpha) for alpha in _ALPHAS], second, portion(progress, 0.75, 0.85))
    tuning = replace(tuning, alpha=float(_ALPHAS[np.argmax(by_alpha)]))
    best = Candidate(record, residuals, coherence, tuning, second.parameters).maximise(portion(progress, 0.85, 1))
    table = xr.Dataset(
        {
            "coarse": (("sunrise", "sunset"), coarse),
            "fine": (("fine_sunrise", "fine_sunset"), fine),
            "by_alpha": ("alpha", by_alpha),
        },
        {"sunrise": _SUNRISE, "sunset": _SUNSET, "fine_sunrise": sunrise, "fine_sunset": sunset, "alpha": _ALPHAS},
    )
    height = NUMBER.named("log-likelihood below the best")
    sunrise_offset, sunset_offset = (Kind("min").named(f"offset from {event}") for event in ("sunrise", "sunset"))
    table = described(
        table,
        coarse=height,
        fine=height,
        by_alpha=height,
        sunrise=sunrise_offset,
        sunset=sunset_offset,
        fine_sunrise=sunrise_offset,
        fine_sunset=sunset_offset,
        alpha=NUMBER.named("partial difference per minute"),
    )
    best = max(best, second, first, key=lambda spectrum: spectrum.log_likelihood)
    return best, table.assign_attrs(offsets=list(best.tuning.offsets), best_alpha=best.tuning.alpha)


def _peak(axis: np.ndarray, heights: np.ndarray) -> float:
    top = int(np.argmax(heights))
    if top in (0, len(axis) - 1):
        return float(axis[top])
    before, here, after = heights[top - 1 : top + 2]
    return float(
        round(axis[top] + (axis[1] - axis[0]) * (before - after) / (2 * min(before + after - 2 * here, -1e-9)))
    )


def variance_models(record: Record, residuals: np.ndarray, coherence: Coherence) -> dict[str, float]:
    """Log-likelihoods of the first differences under one spectrum, scaled in three ways."""
    differences, index, known = partial_differences(residuals, 1.0), record.local_index(record.stations), record.known
    is_day = (sine_of_elevation(record.times, *record.centre) > 0)[index].astype(int)
    variances = np.bincount(is_day[known], differences[known] ** 2, 2) / np.maximum(
        np.bincount(is_day[known], minlength=2), 1
    )
    scales = {
        "stationary": np.ones(index.shape),
        "day and night": np.sqrt(variances + 1e-12)[is_day],
        "radiation": modulation(record.radiation, preliminary_sunshine(record, differences))[index],
    }

    def log_likelihood(scale: np.ndarray) -> float:
        standard, count = differences / scale, len(record.times)
        whole = Periodograms.of(standard, known, np.zeros_like(index), record.nyquist)
        transfer = Regimes.fit(whole, whole, np.ones(1, bool), record.nyquist)(
            np.fft.rfftfreq(count, record.step / 1440)
        )[0]
        spectra = fft.rfft(standard, norm="ortho") / transfer
        variance = np.sum(fft.irfft(spectra, count, norm="ortho") ** 2) / known.sum()
        each = np.log(transfer).mean() + (np.log(2 * np.pi * variance) + 1) / 2
        return (
            -np.log(scale[known]).sum()
            - known.sum() * each
            - coherence.fit(spectra[:, coherence.band] / np.sqrt(variance))[1]
        )

    return {name: log_likelihood(scale) for name, scale in scales.items()}
