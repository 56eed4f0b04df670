"""Integer programs against a plain solve, and geometric ones with the rewrite that is advised."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
TOP = np.array([[200.0], [150], [120], [80], [50]])


def commitment(**options):
    on, power = cp.Variable((5, 3), boolean=True), cp.Variable((5, 3), nonneg=True)
    cost = cp.Minimize(cp.sum(np.arange(10, 35, 5) @ power) + 300 * cp.sum(on))
    limits = [power <= cp.multiply(TOP, on)]

    def each(demand):
        total = cp.sum(power, axis=0)
        return [(total[None] if demand.ndim == 2 else total) >= demand]

    return on, cost, each, limits, sl.ScenarioProblem(cost, each, limits, **options)


@pytest.mark.parametrize("solver", [None, pytest.param("SCIPY", marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("penalty", [None, 17.0])
def test_the_optimum_is_the_plain_one(penalty, vectorized, solver):
    demands = np.random.default_rng(0).normal(350, 30, (80, 3))
    on, cost, each, limits, problem = commitment(penalty=penalty, vectorized=vectorized)
    design = problem.solve(demands, solver=solver)
    assert set(design[on].flat) == {0, 1} and len(design.support) < 40
    margins = problem.margins(design, demands)
    assert design.violated == tuple(np.flatnonzero(margins < -1e-4))
    slack = cp.Variable(80, nonneg=True) if penalty else np.zeros(80)
    made = [one.expr <= slack[i] for i, demand in enumerate(demands) for one in each(demand)]
    plain = cp.Problem(cost + cp.Minimize((penalty or 0) * cp.sum(slack)), limits + made)
    assert design.value == pytest.approx(plain.solve(cp.HIGHS, mip_rel_gap=0), rel=1e-9)
    with pytest.raises(sl.DegenerateError, match="two_sided"):
        design.certify(margins >= 0, beta=0.1, nondegenerate=True)


@pytest.mark.parametrize("seed", range(5))
def test_only_the_support_matters_in_any_order_with_ties_and_repeats(seed):
    rng, x = np.random.default_rng(seed), cp.Variable(4, integer=True)
    rows = rng.integers(0, 3, (30, 2, 4)) + np.eye(4)[0]
    problem = sl.ScenarioProblem(cp.Minimize(cp.sum(x)), lambda A: [A @ x >= 7], [x >= 0])
    design = problem.solve(rows)
    support = rows[list(design.support)]
    for part in (rng.permutation(rows), support, np.concatenate([rows[:15], support])):
        again = problem.solve(part)
        assert np.array_equal(again[x], design[x])
        assert sorted(part[list(again.support)].tolist()) == sorted(support.tolist())


@pytest.mark.parametrize("penalty", [None, pytest.param(0.3, marks=pytest.mark.exhaustive)])
def test_added_rows_change_the_picks_together_just_when_one_does_alone(penalty):
    x, seen = cp.Variable(3, integer=True), set()
    problem = sl.ScenarioProblem(
        cp.Minimize(cp.sum(x)), lambda A: [A @ x >= 7], [x >= 0], penalty=penalty
    )

    def picks(*parts):
        rows = np.concatenate(parts)
        return sorted(rows[list(problem.solve(rows).support)].tolist())

    for seed in range(8):
        rows = np.random.default_rng(seed).integers(0, 4, (14, 3, 3)) + np.eye(3)[0]
        sample, added = rows[:12], rows[12:]
        before = picks(sample)
        alone = any(picks(sample, [row]) != before for row in added)
        assert (picks(sample, added) != before) == alone
        seen.add(alone)
    assert seen == {False, True}


def test_picking_goes_on_while_the_program_is_unbounded():
    n, slopes = cp.Variable(integer=True), -np.linspace(0.1, 1, 40)
    problem = sl.ScenarioProblem(cp.Maximize(n), lambda a: [a * n <= 1])
    assert problem.solve([*slopes, 0.3])[n] == 3
    with pytest.raises(sl.UnboundedError):
        problem.solve(slopes)
    with pytest.raises(sl.InfeasibleError):
        sl.ScenarioProblem(cp.Maximize(n), lambda a: [cp.abs(n - a) <= 0.1]).solve([0.5])
    assert n.value is None


def test_whole_units_with_a_dispatch_for_each_scenario():
    units = cp.Variable(2, integer=True)

    def each(day):
        made = cp.Variable(2, nonneg=True)
        return [made <= cp.multiply(day[:2], units), cp.sum(made) == day[2]]

    days = np.random.default_rng(0).uniform([1, 2, 10], [2, 3, 20], (40, 3))
    design = sl.ScenarioProblem(cp.Minimize([3, 4] @ units), each, [units >= 0]).solve(days)
    pairs = np.array(list(np.ndindex(21, 11)))
    enough = (pairs @ days[:, :2].T >= days[:, 2]).all(axis=1)
    assert design.value == (pairs[enough] @ [3, 4]).min()


@pytest.mark.filterwarnings("ignore::FutureWarning")  # cvxpy gives it for any FiniteSet.
def test_a_catalogue_of_sizes():
    size = cp.Variable()
    problem = sl.ScenarioProblem(
        cp.Minimize(size), lambda load: [size >= load], [cp.FiniteSet(size, [1, 2.5, 6])]
    )
    assert problem.solve([0.5, 2.0, 1.2])[size] == pytest.approx(2.5)


def test_a_solver_that_cannot_take_the_program_says_so():
    n, t = cp.Variable(2, integer=True), cp.Variable()
    with pytest.raises(sl.SolverError, match="HIGHS.*solver="):
        sl.ScenarioProblem(cp.Minimize(t), lambda p: [cp.norm(n - p) <= t]).solve([0.5, 3.0])


def test_the_rewrite_of_a_geometric_program_works():
    prices = np.random.default_rng(0).lognormal(0, 0.1, (30, 2))
    x, u = cp.Variable(2, pos=True), cp.Variable(2)
    area = cp.Maximize(x[0] * x[1])
    with pytest.raises(sl.InputError, match="log_sum_exp"):
        sl.ScenarioProblem(area, lambda r: [r @ x <= 1])
    with pytest.raises(sl.InputError, match="log_sum_exp"):
        sl.ScenarioProblem(cp.Maximize(x[0]), lambda r: [r @ x <= 1]).solve(prices, gp=True)
    design = sl.ScenarioProblem(
        cp.Maximize(cp.sum(u)), lambda r: [cp.log_sum_exp(np.log(r) + u) <= 0]
    ).solve(prices)
    expected = cp.Problem(area, [prices @ x <= 1]).solve(cp.CLARABEL, gp=True)
    assert np.exp(design.value) == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["HIGHS", "SCIPY"])
@pytest.mark.parametrize("integer", [False, True])
def test_a_scaled_product_inside_an_atom_gets_the_optimum_of_a_full_count(solver, integer):
    """Plain cvxpy 1.9 holds 2 * (A @ x) at zero here. The optimum is whole either way."""
    A = np.array([[1.0, 0, 2], [0, 1, -1]])
    demands = np.array([[2.0, 0], [4, 2], [0, 4]])
    x, short = cp.Variable(3, integer=integer), cp.Variable()
    problem = sl.ScenarioProblem(
        cp.Minimize(5 * short + cp.sum(x)),
        lambda demand: [cp.max(cp.maximum(demand - 2 * (A @ x), 0)) <= short],
        [x >= -3, x <= 3],
    )
    best = min(
        5 * max(0, (demands - 2 * A @ point).max()) + sum(point)
        for point in product(range(-3, 4), repeat=3)
    )
    assert problem.solve(demands, solver=solver, pick=True).value == pytest.approx(best)


def purchase(cost):
    """The cheapest units that cover every need: the problem, its choices and the best price."""
    rng, on = np.random.RandomState(1), cp.Variable(12, boolean=True)
    size, price = rng.randint(3, 15, 12), rng.randint(5, 30, 12)
    choices = np.array(list(product((0, 1), repeat=12)))
    objective, fixed = cost(price, on)
    problem = sl.ScenarioProblem(objective, lambda need: [size @ on >= need], fixed)
    return problem, price @ on, (choices @ price)[choices @ size >= 49.5].min()


@pytest.mark.filterwarnings("ignore::FutureWarning")  # cvxpy gives it for any FiniteSet.
@pytest.mark.parametrize("solver", ["HIGHS", "SCIPY"])
@pytest.mark.parametrize("unit", [1e-6, 1e-9, 1e-14])
@pytest.mark.parametrize("style", ["sum", "quotient", "offset", "atom", "catalogue"])
def test_small_costs_are_minimised_too(style, unit, solver):
    def cost(price, on):
        objective = {
            "quotient": cp.Maximize(-price @ on / (1 / unit)),
            "offset": cp.Minimize(1 + unit * price @ on),
            "atom": cp.Minimize(unit * cp.abs(price @ on)),
        }.get(style, cp.Minimize(unit * price @ on))
        return objective, [cp.FiniteSet(on[0], [0, 1])] * (style == "catalogue")

    problem, paid, best = purchase(cost)
    assert problem.solve([20, 49.5, 31], solver=solver)[paid] == best


@pytest.mark.parametrize("style", ["bound", "atom"])
def test_small_costs_within_a_constraint_are_right_or_refused(style):
    def solve(unit):
        def cost(price, on):
            total, bound = unit * price @ on, cp.Variable()
            if style == "atom":
                return cp.Minimize(cp.abs(total)), []
            return cp.Minimize(bound), [bound >= total]

        problem, paid, best = purchase(cost)
        assert problem.solve([20, 49.5, 31])[paid] == best

    solve(1e-7)
    with pytest.raises(sl.SolverError, match="takes them for zero"):
        solve(1e-12)
