"""The methods that the paper measures itself against (section 5.3)."""

from dataclasses import replace

import numpy as np

from thermoscape.infill.distributions import Band, in_readings
from thermoscape.infill.fitting import Start, paper_network
from thermoscape.infill.model import Model
from thermoscape.infill.network import Window
from thermoscape.infill.prior import Correlation, fit_correlation, pair_correlations
from thermoscape.infill.record import Record
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress

REGRESSION_NU = 0.05
"""With next to no weight on the prior, the paper's method is a regression on the neighbours."""
REGRESSION_NEIGHBOURS = 3
"""A regression has only the years that all its stations share, which soon run out with more."""
_KRIGING_NU = 1e9
"""With next to all the weight on the prior, it is kriging."""
_WINDOW_KM = 150.0
_MOST_IN_WINDOW = 24
_PAIRS_IN_WINDOW = 150
"""Random pairs of stations, to which a window's correlation is fitted."""


def windowed_kriging(record: Record, level: float, progress: Progress) -> Band:
    """Kriging within 150 km, with a Matérn fitted to the correlations between the stations in that window."""
    start = Start.of(record)
    network = paper_network(start)
    model = Model(record, start.climatology, network, _MOST_IN_WINDOW, np.full((len(record.stations), 12), _KRIGING_NU))
    first_guess = replace(network.priors[0], nugget=Correlation().nugget)

    def local_correlation(station: int) -> Correlation:
        km = record.stations[station].chords_to(record.stations)[0]
        inside = np.argsort(km)[: max(2, int(np.sum(km <= _WINDOW_KM)))]
        pairs = np.random.default_rng(station).choice(inside, (2, _PAIRS_IN_WINDOW))
        first, second = pairs[:, pairs[0] != pairs[1]]
        sample = pair_correlations(network.anomalies[first], network.anomalies[second])
        offsets = network.places[first] - network.places[second]
        return fit_correlation(offsets, *sample, first_guess, ("east_km", "polar_km", "nugget"))

    def krige(station: int) -> np.ndarray:
        window = Window(_WINDOW_KM, local_correlation(station))
        spatial = network.predict(station, _MOST_IN_WINDOW, model.nu[station, :, None], window=window)
        return in_readings(model.unstandardised(station, spatial), level, is_rain=record.is_rain, median=True)

    summaries = []
    for summary in thread_map(krige, range(len(record.stations))):
        summaries.append(summary)
        progress(len(summaries) / len(record.stations), "Scoring windowed kriging")
    estimate, _, lower, upper = np.stack(summaries, axis=1)
    return Band(estimate, lower, upper)
