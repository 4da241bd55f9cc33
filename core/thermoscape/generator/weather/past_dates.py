"""Drawing the past dates whose smoothed weather is mixed into a simulated day.

The smooth part of a day's weather is Σ ±a(x, t)/√m over m past dates t, drawn with eq. 10's weights and given random
signs. Its covariance is exactly eq. 10 for any m, and as a sum of m independent terms it is very nearly Gaussian. No
site needs to know of any other, so a grid takes no grid-by-grid matrix.
"""

import numpy as np
from scipy import sparse

from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.generator.weather.covariance import Weather
from thermoscape.spatial.randomness import Purpose, random_bits, uniforms
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

PAST_DATES_PER_DAY = 16
"""m. The sum's excess kurtosis is that of one term over m."""
_POOL_PER_DAY = 8
"""For each day of the year, a simulated year uses at most so many of the record's dates."""


class PastDates:
    """Draws from one weather's dates. A draw depends only on the seed, the member and the simulated date."""

    def __init__(self, weather: Weather) -> None:
        self._residuals = weather.residuals
        # Day d's cumulative distribution is shifted to run from d to d + 1, so that one search serves all days.
        cumulative = np.cumsum(weather.date_weights * weather.residuals.dates_per_day, axis=1)
        self._ladder = (cumulative / cumulative[:, -1:] + ALL_DAYS[:, None]).ravel()

    def mixing(self, dates: np.ndarray, seed: int, members: range) -> sparse.csr_array:
        """The weights ±1/√m, on (simulated date and member, row of the residuals)."""
        bits = random_bits(seed, members, Purpose.PAST_DATES, dates, np.arange(PAST_DATES_PER_DAY))
        # A uniform number uses only the high bits. Of the low ones, one gives the sign and three the slot in the pool.
        low_bits = bits.astype(np.uint8)
        signs = 1 - 2 * (low_bits % 2).astype(np.int8)
        slots = low_bits // 2 % _POOL_PER_DAY
        rungs = day_of_year(dates)[:, None, None] + uniforms(bits)
        source_days = np.searchsorted(self._ladder, rungs, side="right") % DAYS_IN_YEAR
        # Each simulated year draws from its own random pool of dates. Every date keeps its probability,
        # while a grid is smoothed on under half as many.
        years = dates.astype("datetime64[Y]")
        pool_bits = random_bits(seed, members, Purpose.POOL_OF_DATES, years, source_days * _POOL_PER_DAY + slots)
        rows = self._rows_on(source_days, uniforms(pool_bits))

        weights = signs.ravel() * np.float32(PAST_DATES_PER_DAY**-0.5)
        starts = np.arange(0, len(weights) + 1, PAST_DATES_PER_DAY)
        shape = (len(starts) - 1, len(self._residuals.dates))
        return sparse.csr_array((weights, rows.ravel(), starts), shape)

    def _rows_on(self, days: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """For each day of the year, counted from 0, the date on it that a `uniform` number picks."""
        per_day = self._residuals.dates_per_day
        first_of_day = np.cumsum(per_day) - per_day
        picked = (uniform * per_day[days]).astype(int)
        return self._residuals.rows_by_day_of_year[first_of_day[days] + picked]
