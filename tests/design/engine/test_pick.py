"""solve(pick=True) and solvers of the user's choice, against plain cvxpy."""

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl
from scenario_lib.design._engine.picking import solver as picking_solver

pytestmark = pytest.mark.filterwarnings("ignore")
POINTS = np.random.default_rng(0).standard_normal((80, 2))
LINEAR = [name for name in cp.installed_solvers() if name in "CLARABEL HIGHS OSQP SCIPY SCS"]


@pytest.mark.parametrize("pick", [False, True])
@pytest.mark.parametrize("solver", LINEAR)
def test_any_solver_on_a_program_that_only_its_scenarios_bound(solver, pick):
    x = cp.Variable(2)
    problem = sl.ScenarioProblem(cp.Maximize([1, 2] @ x), lambda a: [a @ x <= 1])
    design = problem.solve(POINTS, solver=solver, pick=pick)
    plain = cp.Problem(cp.Maximize([1, 2] @ x), [POINTS @ x <= 1]).solve(cp.HIGHS)
    assert design.value == pytest.approx(plain, rel=1e-3) and len(design.support) < 15
    misses = POINTS @ design[x] - 1
    assert set(np.flatnonzero(misses > 1e-6)) <= set(design.support)
    beyond = np.flatnonzero(misses > design.tolerance + 1e-15)
    assert set(beyond) <= set(design.violated) <= set(design.support)


def test_the_decision_is_the_solvers_own_and_does_not_depend_on_the_order():
    x, free = cp.Variable(), cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda r: [x >= r[0], free >= r[1]], [free <= 9])
    design = problem.solve(POINTS, pick=True)
    assert design[free] > POINTS[:, 1].max() + 1  # An interior point, not that of least norm.
    for rows in (POINTS[::-1], POINTS[list(design.support)]):
        assert problem.solve(rows, pick=True).decision == design.decision
    assert design.stable_support == design.support
    with pytest.raises(sl.DegenerateError, match="pick=True"):
        design.certify(beta=0.1, nondegenerate=True)


def test_a_sweep_by_picking():
    x, heights = cp.Variable(), POINTS[:, 0]
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h], vectorized=True)
    designs = problem.sweep(heights, [None, 0.3], pick=True)
    assert [one[x] for one in designs] == pytest.approx(np.sort(heights)[[-1, -4]])
    assert set(designs[1].violated) == set(np.argsort(heights)[-3:])
    assert designs[0].candidates == 2


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_repeated_rows_are_not_all_picked(solver):
    centre, radius = cp.Variable(2), cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(radius), lambda p: [cp.norm(centre - p) <= radius])
    design = problem.solve(np.tile(POINTS[:10], (8, 1)), pick=True, solver=solver)
    assert len(design.stable_support) <= 6


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("pick", [False, True])
def test_nested_options_reach_the_solver_every_time(integer, pick):
    x, options = cp.Variable(integer=integer), {"mip_rel_gap": 1e-6}
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda need: [x >= need])
    design = problem.solve([1.2, 3.4, 2.5], pick=pick, solver="HIGHS", highs_options=options)
    assert design.value == pytest.approx(4 if integer else 3.4) and options == {"mip_rel_gap": 1e-6}
    with pytest.raises(sl.InputError, match="nonsense"):
        problem.solve([1.2], pick=pick, solver="HIGHS", highs_options={"nonsense": 1})
    for _ in range(2):
        design = problem.solve([1.2], pick=pick, solver="SCIPY", scipy_options={"method": "highs"})
        assert design.value == pytest.approx(2 if integer else 1.2)


def test_picking_tells_infeasible_from_unbounded():
    x = cp.Variable()
    with pytest.raises(sl.UnboundedError):
        sl.ScenarioProblem(cp.Minimize(x), lambda r: [x <= r]).solve([1.0, 2], pick=True)
    with pytest.raises(sl.InfeasibleError):
        sl.ScenarioProblem(cp.Minimize(x), lambda r: [x == r]).solve([1.0, 2], pick=True)
    with pytest.raises(sl.InputError, match="pick must be"):
        sl.ScenarioProblem(cp.Minimize(x), lambda r: [x >= r]).solve([1.0], pick="yes")


@pytest.mark.parametrize("solve", ["solve_as_stated", "solve_restated"])
def test_a_point_gets_no_credit_for_missing_its_variables_sign(monkeypatch, solve):
    honest = getattr(picking_solver, solve)

    def below_zero(*arguments):
        found = honest(*arguments)
        return found and found._replace(point=found.point.moved(np.array([0, -0.1])))

    x, spare = cp.Variable(), cp.Variable(nonneg=True)
    problem = sl.ScenarioProblem(cp.Minimize(x + spare), lambda h: [cp.square(h - spare / 9) <= x])
    monkeypatch.setattr(picking_solver, solve, below_zero)
    assert problem.solve([-1.0, -3, -2], pick=True).value == pytest.approx(9)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
@pytest.mark.parametrize("kind", ["square", "lmi", "exp", "power", "many powers"])
def test_picking_in_extreme_units_keeps_every_kind_of_cone(kind, unit):
    x = cp.Variable(3)
    prices = np.random.default_rng(0).uniform(1, 2, (20, 3))
    objective = {
        "square": cp.Minimize(cp.sum_squares(x - 1)),
        "lmi": cp.Maximize(cp.lambda_min(cp.diag(x) + 0.1 * x[0] * np.ones((3, 3)))),
        "exp": cp.Maximize(cp.sum(cp.log(x))),
        "power": cp.Maximize(cp.sum(cp.power(x, 0.3, approx=False))),
        "many powers": cp.Maximize(cp.geo_mean(x, [1, 2, 3], approx=False)),
    }[kind]
    best = cp.Problem(objective, [prices @ x <= 1, x >= 0]).solve(cp.CLARABEL)
    problem = sl.ScenarioProblem(objective, lambda p: [unit * p @ x <= unit], [x >= 0])
    assert problem.solve(prices, pick=True).value == pytest.approx(best, rel=1e-5)
