"""Three simpler models of the weather, which the paper compares to show what sunshine explains (section 6)."""

import numpy as np
from scipy import fft

from thermoscape.interpolation.likelihood import partial_differences
from thermoscape.interpolation.radiation import modulation
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.interpolation.spectrum import Residuals, preliminary_sunshine


def log_likelihoods(residuals: Residuals) -> dict[str, float]:
    """Of the first differences under one spectrum, whose size is constant, or follows the daylight or the radiation."""
    record = residuals.record
    differences = partial_differences(residuals.values, 1.0)
    local_index = record.local_index(record.stations)
    gain = modulation(record.radiation, preliminary_sunshine(record, differences))
    scales = {
        "stationary": np.ones(differences.shape),
        "day and night": _sd_of_own_half(differences, record.known, record.sun_is_up[local_index]),
        "radiation": gain[local_index],
    }
    return {name: _log_likelihood(residuals, differences, scale) for name, scale in scales.items()}


def _sd_of_own_half(differences: np.ndarray, known: np.ndarray, is_day: np.ndarray) -> np.ndarray:
    """The SD by day or by night, whichever it is. All arrays are on (station, time)."""
    half = is_day.astype(int)
    squares = np.bincount(half[known], differences[known] ** 2, minlength=2)
    readings = np.bincount(half[known], minlength=2)
    return np.sqrt(squares / np.maximum(readings, 1) + 1e-12)[half]


def _log_likelihood(residuals: Residuals, differences: np.ndarray, scale: np.ndarray) -> float:
    """Whittle's, for differences that are stationary once they are divided by the `scale`."""
    record = residuals.record
    coherence = residuals.coherence
    readings = record.known.sum()
    standardised = differences / scale
    whole = Periodograms.of_whole(standardised, record.known, record.nyquist)
    one_regime = Regimes.fit(whole, whole, np.ones(1, bool), record.nyquist)
    transfer = one_regime(record.frequencies)[0]

    white = fft.rfft(standardised, norm="ortho") / transfer
    variance = np.sum(fft.irfft(white, len(record.times), norm="ortho") ** 2) / readings
    cost_per_reading = np.log(transfer).mean() + (np.log(2 * np.pi * variance) + 1) / 2
    cost_of_coherence = coherence.fit(white[:, coherence.band] / np.sqrt(variance)).cost
    return -np.log(scale[record.known]).sum() - readings * cost_per_reading - cost_of_coherence
