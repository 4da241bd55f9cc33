import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.neighbours import nearest, nearest_first, nearest_others

POSITIONS = st.lists(st.tuples(st.integers(-2, 2), st.integers(-2, 2)), min_size=1, max_size=12)
"""So few that many points share one."""


@settings(derandomize=True, deadline=None, max_examples=50)
@given(POSITIONS, POSITIONS, st.integers(1, 15))
def test_the_nearest_are_those_of_a_full_sort(points, targets, count):
    distances = cdist(targets, points)
    found = nearest(np.array(points), np.array(targets), count)
    np.testing.assert_allclose(found.distance, np.sort(distances, axis=1)[:, :count])
    np.testing.assert_allclose(found.distance, np.take_along_axis(distances, found.index, 1))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(POSITIONS, st.integers(1, 15))
def test_a_point_is_not_its_own_neighbour_even_where_others_share_its_position(points, count):
    distances = cdist(points, points)
    found = nearest_others(np.array(points), count)
    assert not (found.index == np.arange(len(points))[:, None]).any()
    np.testing.assert_allclose(found.distance, np.sort(distances, axis=1)[:, 1 : count + 1])
    np.testing.assert_allclose(found.distance, np.take_along_axis(distances, found.index, 1))


def test_the_order_crosses_the_date_line_and_keeps_ties_as_given():
    points = cartesian_km([170, -179, 175, -179], [0, 0, 0, 0])
    assert nearest_first(points, cartesian_km(179, 0)).tolist() == [1, 3, 2, 0]
