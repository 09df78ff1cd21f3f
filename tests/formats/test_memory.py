import math

import numpy as np
import pytest

from routebound.base.errors import InputError
from routebound.problems.instance import Instance

COLUMNS = {"id": [4, 7], "x": np.array([0, 1.125]), "y": [0, 0], "demand": [None, 2]}


class Frame:
    """As much of a data frame as is used."""

    columns = tuple(COLUMNS)

    def __getitem__(self, title):
        return [math.nan if value is None else value for value in COLUMNS[title]]


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        Frame(),
        [{"ID": 4.0, "X": 0, "Y": 0}, {"ID": "7", "X": "1.125", "Y": 0, "Demand": np.int8(2)}],
    ],
)
def test_shapes_of_one_table(table):
    instance = Instance.from_table(table, capacity=5)
    assert (instance.ids, instance.depots, instance.capacity) == ((4, 7), (4,), 5)
    assert (instance.distances[0, 1], instance.demand.tolist()) == (1.125, [0, 2])


def test_a_matrix_stands_in_for_coordinates():
    table = {"name": ["a", "b c"], "depots": [["b c"], None], "demand": [1, None]}
    instance = Instance.from_table(table, matrix=[[0, 1], [2, 0]], depots=["b c"])
    assert (instance.depots, instance.allowed_depots) == (("b c",), {"a": ("b c",)})
    assert instance.distances[1, 0] == 2


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (COLUMNS | {"demand": [0, math.nan]}, {}, "row 2: demand is 'nan'"),
        (COLUMNS | {"y": [0]}, {}, "differ in length"),
        (COLUMNS, {"matrix": [[0]]}, "matrix has shape"),
        (COLUMNS, {"matrix": np.ones((2, 2)), "speed": 5}, "cannot apply"),
        ([], {}, "no stops"),
        ("stops.csv", {}, "use read"),
    ],
)
def test_faults_are_named(table, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_table(table, **options)


class LabelledTimes:
    """As much of a data frame as a matrix needs."""

    def __init__(self, index, columns):
        self.index, self.columns = index, columns

    def __array__(self, dtype=None, copy=None):
        return np.array([[0, 1, 2], [10, 0, 20], [100, 200, 0]], dtype=dtype)


@pytest.mark.parametrize(
    ("index", "columns", "from_yard"),
    [
        ("bay", "bay", [0, 200, 100]),
        (range(3), "bay", [0, 200, 100]),
        (range(3), range(3), [0, 1, 2]),
    ],
)
def test_a_data_frame_of_times_is_matched_by_its_labels(index, columns, from_yard):
    times, ids = LabelledTimes(index, columns), list("yab")
    assert Instance.from_table({"id": ids}, matrix=times).distances[0].tolist() == from_yard
    assert Instance.from_matrix(times, ids=ids).distances[0].tolist() == from_yard


def test_the_labels_of_times_are_the_ids_or_must_hold_them():
    instance = Instance.from_matrix(LabelledTimes([7, 8, 9], ["7", "9", "8"]))
    assert (instance.ids, instance.distances[0].tolist()) == ((7, 8, 9), [0, 2, 1])
    with pytest.raises(InputError, match="stop z has no row"):
        Instance.from_matrix(LabelledTimes("bay", "bay"), ids=list("baz"))
