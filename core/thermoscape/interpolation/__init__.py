"""Temperatures minute by minute where nobody measured, with sunshine and cold fronts (Guinness and Stein).

The model is X = m(t) + s(site) + J(t, site) + Y(t, site). ``estimator`` is the public class, and ``fitting`` takes
the steps from its ``settings`` to a ``model``. In the order that data flows:

- ``record`` puts the readings on one ``clock``, removes ``faults``, fills ``gaps`` and adds the ``radiation``.
  ``remarks`` tells the user of it.
- Fronts, J: ``drops`` finds each station's, ``detection`` lines them up, ``jumps`` fits them and ``fronts`` kriges
  them, by ``intrinsic`` kriging.
- ``parts`` takes out m (``smoothing``), s (``levels``) and J, which leaves the weather Y.
- Y in time: ``spectrum`` cuts it into ``blocks``, fits the ``regimes`` and the ``coherence``, and maximises the
  ``likelihood``. ``search`` tunes that, and ``simpler_models`` are its rivals.
- Y at a new site: ``weather``, as ``paper_weather`` or as ``banded_weather`` with its daily ``cycles`` and the
  ``shore``. Both use ``bands`` and ``band_kriging``.
- ``simulation`` draws members, ``prediction`` makes a band of them, and ``moving_field`` maps the mean.
- ``results``, ``diagnostics``, ``exhibits`` and ``summary`` show the outcome, and ``storage`` keeps it.
  ``scores`` checks it against hidden stations, beside a ``baseline``.
"""

from thermoscape.interpolation.baseline import inverse_distance
from thermoscape.interpolation.estimator import MinuteInterpolator
from thermoscape.interpolation.remarks import front_sentences
from thermoscape.interpolation.scores import score, score_days

__all__ = ["MinuteInterpolator", "front_sentences", "inverse_distance", "score", "score_days"]
