import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thermoscape.plot.detail import Detail

X, Y = np.arange(43_200), np.random.default_rng(0).standard_normal(43_200)


@given(st.integers(0, 43_000), st.integers(10, 43_200))
def test_few_points_keep_every_peak_and_a_close_view_keeps_every_minute(first, width):
    x, y = Detail(len(X), first, first + width).line(X, Y)
    assert len(x) < 6_200
    assert (y.min(), y.max()) == (Y.min(), Y.max())
    assert width >= 1400 or np.isin(Y[first : first + width], y).all()
