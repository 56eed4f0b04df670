"""Solves that stall have a budget, and those that succeed have none."""

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl
from scenario_lib.design._engine import effort
from scenario_lib.design._engine.conic import clarabel_solver
from scenario_lib.design._engine.convex import search, shortening
from scenario_lib.paper import aircraft, pendulum

HEIGHTS = np.random.default_rng(0).standard_normal(3000)


def stall(work):
    error = effort.Stalled("planted")
    error.work = work
    return error


def ceiling():
    top = cp.Variable()
    return sl.ScenarioProblem(cp.Minimize(top), lambda h: [top >= h], vectorized=True)


@pytest.mark.parametrize("n", [300, 900])  # The larger sample is searched in parts.
def test_costly_stalls_end_each_try(monkeypatch, n):
    sizes = []

    def stalling(program, working_set, **_):
        sizes.append(len(working_set))
        raise stall(10**9)

    monkeypatch.setattr(search, "guess", stalling)
    top = cp.Variable()
    with pytest.raises(sl.SolverError, match="planted.*pick=True"):
        sl.ScenarioProblem(cp.Minimize(top), lambda h: [top >= h]).solve(HEIGHTS[:n])
    assert sizes == [16, 32] * 3


@pytest.mark.parametrize(("count", "work"), [(5, 1000), (2, 10**8), (1, 10**12)])
def test_cheap_stalls_and_a_few_costly_ones_are_allowed(monkeypatch, count, work):
    honest, left = search.guess, {}

    def stalling(program, rows, scaling, **options):
        left[scaling] = left.get(scaling, count) - 1
        if left[scaling] >= 0:
            raise stall(work)
        return honest(program, rows, scaling, **options)

    monkeypatch.setattr(search, "guess", stalling)
    top, rows = cp.Variable(), HEIGHTS[:400]
    design = sl.ScenarioProblem(cp.Minimize(top), lambda h: [top >= h]).solve(rows)
    assert design.support == (rows.argmax(),) and len(left) == 1


def test_stalls_in_shortening_leave_a_longer_support(monkeypatch):
    tried = []

    def stalling(*arguments):
        tried.append(arguments)
        raise stall(10**9)

    monkeypatch.setattr(shortening, "solve", stalling)
    design = ceiling().solve([*[9.0] * 20, 3, 4])
    assert design.value == pytest.approx(9) and len(design.support) > 1
    assert "kept stalling" in design.degeneracy and len(tried) <= 6


@pytest.mark.parametrize("short", [1e-2, 1e-4])
def test_a_program_that_is_barely_infeasible_is_called_so(short):
    plants = pendulum.sample(2000, np.random.RandomState(0))
    gains, widths = cp.Variable(4), cp.Variable(4)

    def near(batch):
        pairs = zip(*pendulum.closed_loop(batch), pendulum.REFERENCE[1:], widths, strict=True)
        return [cp.abs(slope @ gains + offset - aim) <= h for slope, offset, aim, h in pairs]

    objective = cp.Minimize(cp.sum(widths))
    least = cp.Problem(objective, near(plants)).solve(cp.CLARABEL)
    problem = sl.ScenarioProblem(objective, near, [sum(widths) <= least - short], vectorized=True)
    with pytest.raises(sl.InfeasibleError):
        problem.solve(plants)


@pytest.mark.parametrize("pick", [False, True])
@pytest.mark.parametrize("cost", [cp.inv_pos, lambda x: -cp.log(x), lambda x: -cp.sqrt(x)])
def test_rows_that_leave_the_objective_no_domain_are_infeasible(cost, pick):
    x = cp.Variable()
    with pytest.raises(sl.InfeasibleError):
        sl.ScenarioProblem(cp.Minimize(cost(x)), lambda h: [x <= h]).solve([3.0, -1, 2], pick=pick)


def test_one_rare_row_still_ends_a_run_of_real_stalls():
    x, slopes = cp.Variable(), np.append(-abs(HEIGHTS), 0.5)
    problem = sl.ScenarioProblem(cp.Maximize(cp.log(x)), lambda a: [a * x <= 1], vectorized=True)
    assert problem.solve(slopes)[x] == pytest.approx(2)


@pytest.mark.exhaustive
def test_an_aircraft_with_no_rudder_is_refused_after_few_stalls(monkeypatch):
    honest, stalls = clarabel_solver.run, []

    def counted(*arguments):
        try:
            return honest(*arguments)
        except effort.Stalled as error:
            stalls.append(error.work)
            raise

    Q, X = cp.Variable((4, 4), symmetric=True), cp.Variable((2, 4))
    both, weights = cp.vstack([X, Q]), np.diag([1, 1, 100, 100, 100, 100])

    def lmi(A):
        G = A @ Q + aircraft.B @ X
        return [cp.bmat([[-G - G.T, both.T], [both, weights]]) >> 0]

    monkeypatch.setattr(clarabel_solver, "run", counted)
    problem = sl.ScenarioProblem(cp.Minimize(cp.matrix_frac(np.ones(4), Q)), lmi, [X[0] == 0])
    with pytest.raises(sl.ScenarioError):
        problem.solve(aircraft.sample(300, np.random.RandomState(57)))
    assert sum(stalls) < 1e9 and len(stalls) < 40


def test_a_pool_that_bounds_nothing_is_followed_by_every_row(monkeypatch):
    heights, grow, pools = np.random.default_rng(0).standard_normal(50_000), search._grow, []

    def unbounded_on_the_last_pool(program, scaling, solver, rows, pool, exact):
        pools.append(len(pool))
        if exact and len(pool) < program.n:
            raise sl.UnboundedError("planted")
        return grow(program, scaling, solver, rows, pool, exact)

    monkeypatch.setattr(search, "_grow", unbounded_on_the_last_pool)
    assert ceiling().solve(heights).support == (heights.argmax(),)
    assert pools[-2] < pools[-1] == len(heights)
