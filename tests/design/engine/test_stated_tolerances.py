"""A design has a tolerance for each constraint, in that constraint's own units."""

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl

ROWS = np.random.default_rng(0).normal([1e6, 1e-2], [1e5, 1e-3], (200, 2))
SPREADS = np.median(abs(ROWS - np.median(ROWS, axis=0)), axis=0)
power, gap = cp.Variable(), cp.Variable()
COST = cp.Minimize(power / 1e5 + gap / 1e-3)


def watts_and_metres(rows):
    return [rows.T[0] <= power, rows.T[1] <= gap]


@pytest.mark.parametrize("pick", [False, True])
@pytest.mark.parametrize("penalty", [None, 10.5])
@pytest.mark.parametrize("vectorized", [False, True])
def test_watts_do_not_set_the_tolerance_of_metres(vectorized, penalty, pick):
    problem = sl.ScenarioProblem(COST, watts_and_metres, penalty=penalty, vectorized=vectorized)
    design = problem.solve(ROWS, pick=pick)
    assert design.tolerance == max(design.tolerances) and "tolerances" in str(design)
    assert (np.array(design.tolerances) >= 0.9e-7 * SPREADS).all()
    assert (np.array(design.tolerances) <= 1e-5 * SPREADS).all()
    misses = np.delete(ROWS - [design[power], design[gap]], design.violated, axis=0)
    assert (misses <= design.tolerances).all()


def test_a_constraint_that_mixes_units_has_its_largest():
    problem = sl.ScenarioProblem(COST, lambda row: [row[1] <= gap, row <= cp.hstack([power, gap])])
    assert problem.solve(ROWS).tolerances == pytest.approx(1e-7 * SPREADS[::-1], rel=0.1)


def test_they_keep_the_functions_order_beside_own_variables():
    def each(row):
        made = cp.Variable()
        return [row[0] <= made, row[1] <= gap, made <= power]

    first, second, third = sl.ScenarioProblem(COST, each).solve(ROWS[:40]).tolerances
    assert first == third > 1e6 * second > 0


def test_a_constraint_that_only_one_row_has_gets_one_too():
    def each(row):
        return [row[1] <= gap, *[row[0] <= power] * int(row[0] == ROWS[77, 0])]

    metres, watts = sl.ScenarioProblem(COST, each).solve(ROWS).tolerances
    assert 0 < metres < 1e-9 < watts


def test_a_sweep_states_each_constraints_largest():
    sweep = sl.ScenarioProblem(COST, watts_and_metres, vectorized=True).sweep(ROWS, [None, 10.5])
    stated = str(sweep).partition("tolerances of")[2].partition("(")[0].split(",")
    largest = np.max([one.tolerances for one in sweep], axis=0)
    assert (largest <= np.array(stated, float)).all()
    assert np.array(stated, float) == pytest.approx(largest, rel=0.1)
