"""Ways in which people write a scenario function: each works, or is refused with the way out."""

import json
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import scenario_lib as sl

pytestmark = pytest.mark.filterwarnings("error")


def test_a_parameter_that_is_set_for_each_row():
    x, demand = cp.Variable(), cp.Parameter()
    covers = [x >= demand]

    def each(value):
        demand.value = value
        return covers

    design = sl.ScenarioProblem(cp.Minimize(x), each).solve([3.0, 9, 4])
    assert design[x] == pytest.approx(9) and design.support == (1,)
    with pytest.raises(sl.InputError, match="sets a Parameter that the objective"):
        sl.ScenarioProblem(cp.Minimize(x + demand), each).solve([3.0, 9, 4])


def test_a_parameter_in_the_bounds_of_a_rows_own_variable():
    x, demand = cp.Variable(), cp.Parameter()

    def each(value):
        demand.value = value
        return [x >= cp.Variable(bounds=[demand, None])]

    with pytest.raises(sl.InputError, match="sets a Parameter"):
        sl.ScenarioProblem(cp.Minimize(x), each).solve([3.0, 9, 4])


def test_a_work_array_that_is_refilled():
    gains = np.random.default_rng(0).uniform(1, 2, (50, 2))
    A, x = np.eye(2), cp.Variable(2)

    def each(row):
        A[0, 0], A[1, 1] = row
        return [A @ x >= 1]

    design = sl.ScenarioProblem(cp.Minimize(cp.sum(x)), each).solve(gains)
    np.testing.assert_allclose(design[x], 1 / gains.min(axis=0))
    assert set(design.support) == set(gains.argmin(axis=0))


@pytest.mark.parametrize("rows", [[0, 1], [0, 1, 0], [1, 0, 0, 1]])
def test_an_array_of_indices_that_is_refilled(rows):
    where, x = np.zeros(1, int), cp.Variable(2)

    def each(row):
        where[0] = row
        return [x[where] >= 1]

    with pytest.raises(sl.InputError, match="a copy of any array of indices"):
        sl.ScenarioProblem(cp.Minimize(cp.sum(x)), each).solve(rows)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_variable_that_is_made_on_first_use_is_part_of_the_decision(vectorized):
    made, t = {}, cp.Variable()

    def each(height):
        y = made.setdefault("y", cp.Variable())
        return [y >= height, t >= y + 0 * height]

    design = sl.ScenarioProblem(cp.Minimize(t), each, vectorized=vectorized).solve([3.0, 9, 4])
    assert design[made["y"]] == pytest.approx(9)


MATRICES = [[[1.0, 3.0], [0.0, 1.0]], [[2.0, 3.0], [0.0, 2.0]]]


@pytest.mark.parametrize(
    ("scenarios", "matrix"),
    [
        (MATRICES, lambda row: row),
        ([list(map(tuple, one)) for one in MATRICES], lambda row: row),
        ([list(np.array(one)) for one in MATRICES], lambda row: row),
        ([{"A": one, "name": "a"} for one in MATRICES], lambda row: row["A"]),
        ([(one, 1.0) for one in MATRICES], lambda row: row[0]),
        (pd.DataFrame({"A": MATRICES}), lambda row: row["A"]),
    ],
)
def test_a_nested_list_is_the_matrix_that_numpy_reads(scenarios, matrix):
    x = cp.Variable(2, nonneg=True)
    problem = sl.ScenarioProblem(cp.Minimize([2, 1] @ x), lambda row: [matrix(row) @ x >= 1])
    np.testing.assert_allclose(problem.solve(scenarios)[x], [0, 1], atol=1e-9)


def test_a_function_may_treat_its_row_as_a_list():
    x = cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda row: [x >= np.max(row.copy())])
    assert problem.solve(MATRICES).value == pytest.approx(3)


def appended(row):
    row.append([9.0, 9.0])
    return row


def only_a_list(row):
    return json.loads(json.dumps(row)) if isinstance(row, list) else None + 1


@pytest.mark.parametrize("container", [list, lambda rows: pd.DataFrame({"A": rows})])
@pytest.mark.parametrize(
    "matrix",
    [
        lambda row: row.copy(),
        lambda row: row + [[9.0, 9.0]],  # noqa: RUF005
        lambda row: [[9.0, 9.0]] + row,  # noqa: RUF005
        lambda row: np.array(row.copy()).T.copy().T,
        lambda row: np.array(only_a_list(row)),
        appended,
    ],
)
def test_a_row_that_is_used_as_a_list_is_not_transposed(matrix, container):
    x = cp.Variable(2, nonneg=True)

    def each(row):
        return [cp.matmul(matrix(row.A if container is not list else row), x) >= 1]

    design = sl.ScenarioProblem(cp.Minimize([2, 1] @ x), each).solve(container(MATRICES))
    np.testing.assert_allclose(design[x], [0, 1], atol=1e-9)
    assert list(map(len, MATRICES)) == [2, 2]


def test_a_list_that_must_stay_one_does_not_reach_cvxpy():
    x = cp.Variable(2, nonneg=True)
    problem = sl.ScenarioProblem(
        cp.Minimize(cp.sum(x)), lambda row: [cp.matmul(only_a_list(row), x) >= 1]
    )
    with pytest.raises(sl.InputError, match="transposed"), warnings.catch_warnings(action="ignore"):
        problem.solve(MATRICES)


def test_an_error_of_the_functions_own_is_not_blamed_on_pandas():
    x, made = cp.Variable(), {"__name__": "pandas_course.model"}
    exec(compile("def each(row): return [row[9]]", "pandas_course/model.py", "exec"), made)
    with pytest.raises(IndexError):
        sl.ScenarioProblem(cp.Minimize(x), made["each"]).solve(np.eye(2))
    with pytest.raises(IndexError):
        problem = sl.ScenarioProblem(cp.Minimize(x), lambda row: [x >= row.iloc[9]])
        problem.solve(pd.DataFrame(np.eye(2)))


def test_pandas_left_of_a_variable():
    table, w = pd.DataFrame({"a": [1.0, 2, 4], "b": [3.0, 1, 2]}), cp.Variable(2, nonneg=True)
    cost = cp.Minimize(cp.sum(w))
    for each, vectorized in [
        (lambda row: [row @ w >= 1], False),
        (lambda row: [row <= w], False),
        (lambda rows: [rows.a * w[0] >= rows.b], True),
    ]:
        with pytest.raises(sl.InputError, match=r"row.to_numpy\(\) @ x"):
            sl.ScenarioProblem(cost, each, vectorized=vectorized).solve(table)
    design = sl.ScenarioProblem(cost, lambda row: [row.to_numpy() @ w >= 1]).solve(table)
    assert design.value == pytest.approx(0.6)
    with pytest.raises(KeyError):
        sl.ScenarioProblem(cost, lambda row: [w >= row["c"]]).solve(table)


@pytest.mark.parametrize("penalty", [None, 0.3])
def test_a_float_exponent(penalty):
    data, x, t = np.random.default_rng(0).standard_normal(100), cp.Variable(), cp.Variable()
    whole, real = (
        sl.ScenarioProblem(
            cp.Minimize(t), lambda r, p=p: [(x - r) ** p <= t], penalty=penalty
        ).solve(data)
        for p in (2, 2.0)
    )
    assert (real.support, real.violated) == (whole.support, whole.violated)
    excess = (real[x] - data) ** 2 - real[t]
    assert real.violated == tuple(np.flatnonzero(excess > 1e-6))
