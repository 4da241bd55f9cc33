"""The search for the kernel's most probable parameters.

It is Fisher's scoring with the average information, which needs far fewer passes over the data than L-BFGS. A step
that fails is tried again shorter, as in Levenberg and Marquardt's method. All is done in the parameters' logarithms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.likelihood import Evaluation, evaluate
from thermoscape.imputation.record import Neighbourhood
from thermoscape.runtime.progress import Progress, portion

_LONGEST_STEP = 0.8
"""In a logarithm, so that one step little more than doubles or halves a parameter."""
_FURTHEST_FROM_START = np.log(100)
_ROUGH_STRIDE = 6
"""The search first converges on every sixth chunk, which brings it near at a sixth of the cost."""
_MOST_ROUGH_PASSES = 25
_MOST_FULL_PASSES = 12
_ROUGH_SHARE_OF_PROGRESS = 0.3
_PROGRESS_LEFT_BY_PASS = 0.75
"""The number of passes is not known, so each leaves this share of what was left of the bar."""
_DAMPING_AFTER_FAILURE = 20.0
_DAMPING_OF_LONG_STEP = 0.5
"""The least that is added to the information's diagonal in either case."""
_SIGNIFICANT_DIGITS = 4
"""The result is rounded, so that the last bits of a threaded product do not change what a seed gives."""


@dataclass(frozen=True)
class Search:
    start: Kernel
    prior_sd: float
    """Of a log-normal prior about `start`, which holds the parameters that a few stations cannot determine."""
    tolerance: float
    """The search stops when a step promises less log-likelihood than this."""

    def run(self, chunks: Sequence[Neighbourhood], progress: Progress) -> Kernel:
        is_short_record = len(chunks) <= _ROUGH_STRIDE // 2
        first = 0 if is_short_record else 1
        few = chunks[first::_ROUGH_STRIDE]
        logs = self._climb(self._centre, few, _MOST_ROUGH_PASSES, portion(progress, 0, _ROUGH_SHARE_OF_PROGRESS))
        logs = self._climb(logs, chunks, _MOST_FULL_PASSES, portion(progress, _ROUGH_SHARE_OF_PROGRESS, 1))
        progress(1.0, "Fitted")
        return self._kernel_with([float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in np.exp(logs)])

    @property
    def _centre(self) -> np.ndarray:
        return np.log(list(self.start.parameters.values()))

    def _kernel_with(self, values: Sequence[float] | np.ndarray) -> Kernel:
        return self.start.with_parameters(dict(zip(self.start.parameters, values, strict=True)))

    def _climb(self, logs: np.ndarray, chunks: Sequence[Neighbourhood], passes: int, progress: Progress) -> np.ndarray:
        best = None
        step = np.zeros(len(logs))
        damping = 0.0
        for number in range(passes):
            left = _PROGRESS_LEFT_BY_PASS**number
            own_progress = portion(progress, 1 - left, 1 - left * _PROGRESS_LEFT_BY_PASS)
            trial = np.clip(logs + step, self._centre - _FURTHEST_FROM_START, self._centre + _FURTHEST_FROM_START)
            found = self._with_prior(trial, chunks, own_progress)
            if best is None or found.value > best.value:
                best = found
                logs = trial
                damping /= 4
            else:
                damping = max(8 * damping, _DAMPING_AFTER_FAILURE)

            step = self._step(best, damping)
            while np.abs(step).max() > _LONGEST_STEP:
                damping = max(2 * damping, _DAMPING_OF_LONG_STEP)
                step = self._step(best, damping)
            promised_gain = 0.5 * step @ best.gradient
            if promised_gain < self.tolerance:
                break
        return logs

    def _with_prior(self, logs: np.ndarray, chunks: Sequence[Neighbourhood], progress: Progress) -> Evaluation:
        found = evaluate(self._kernel_with(np.exp(logs)), chunks, progress)
        departure = logs - self._centre
        found.value -= 0.5 * np.sum(departure**2) / self.prior_sd**2
        found.gradient -= departure / self.prior_sd**2
        return found

    def _step(self, found: Evaluation, damping: float) -> np.ndarray:
        curvature = found.information + (damping + self.prior_sd**-2) * np.eye(len(found.gradient))
        return np.linalg.solve(curvature, found.gradient)
