"""Threads that share a problem, or only its variables, each get their own sample's results."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl
from scenario_lib.design._engine.model.point import Point

SAMPLES = np.random.default_rng(0).gamma(40, 0.25, (8, 30, 3))


@pytest.fixture
def in_threads():
    """Switching often only makes a race more frequent."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as pool:
        yield lambda function: list(pool.map(function, SAMPLES))
    sys.setswitchinterval(before)


def ceilings(tops):
    def each(rows):
        return [rows[:, i] <= top for i, top in enumerate(tops)]

    return sl.ScenarioProblem(cp.Minimize(sum(tops)), each, [tops[0] <= 99], vectorized=True)


@pytest.mark.parametrize("pick", [False, True])
@pytest.mark.parametrize("shares_problem", [False, True])
def test_solves_sweeps_and_margins(in_threads, shares_problem, pick):
    tops = [cp.Variable(nonneg=True) for _ in range(3)]
    shared = ceilings(tops)

    def work(rows):
        problem = shared if shares_problem else ceilings(tops)
        for design in (problem.solve(rows, pick=pick), *problem.sweep(rows, [5], pick=pick)):
            assert [design[top] for top in tops] == pytest.approx(rows.max(axis=0))
            expected = (rows.max(axis=0) - rows).min(axis=1)
            assert problem.margins(design, rows) == pytest.approx(expected, abs=1e-5)

    in_threads(work)
    left = np.array([top.value for top in tops])
    assert np.isclose(SAMPLES.max(axis=1), left).all(axis=1).any()  # One whole decision.


def test_a_design_does_not_read_its_values_back_from_the_variables(monkeypatch):
    top, publish = cp.Variable(), Point.publish
    monkeypatch.setattr(Point, "publish", lambda point: publish(point.moved(np.ones(1))))
    design = sl.ScenarioProblem(cp.Minimize(top), lambda h: [top >= h]).solve([3.0, 9])
    assert (design[top], top.value) == pytest.approx((9, 10))


def test_a_function_that_sets_a_parameter(in_threads):
    top, demand = cp.Variable(), cp.Parameter()

    def each(height):
        demand.value = height
        time.sleep(1e-4)  # Lets another thread run.
        return [top >= demand]

    def work(rows):
        return sl.ScenarioProblem(cp.Minimize(top), each).solve(rows[:, 0]).support

    assert in_threads(work) == [(rows[:, 0].argmax(),) for rows in SAMPLES]


def test_an_expression_that_cvxpy_evaluates_through_the_variables(in_threads):
    top, s = cp.Variable(), cp.Variable(nonneg=True)
    half_square = cp.perspective(cp.square(top), s)
    problem = sl.ScenarioProblem(cp.Minimize(top), lambda h: [top >= h], [s == 2], vectorized=True)
    found = in_threads(lambda rows: problem.solve(rows[:, 0])[half_square])
    assert found == pytest.approx(SAMPLES[:, :, 0].max(axis=1) ** 2 / 2)
