"""Each check of the audit bites: on a wrong answer, and on a fault planted in the search."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import scenario_lib as sl
from scenario_lib.design._engine.audit.incumbent import Rival
from scenario_lib.design._engine.conic.rescaled import Scaling
from scenario_lib.design._engine.convex import design as route
from scenario_lib.design._engine.convex import search, shortening, subproblem, support, verdicts
from scenario_lib.design._engine.model import formulas, recourse
from scenario_lib.design._engine.model.plain import solve_as_stated
from scenario_lib.design._engine.model.point import Point
from scenario_lib.design._engine.picking import program as picking
from scenario_lib.design._engine.picking import solver as picking_solver

pytestmark = pytest.mark.filterwarnings("ignore")
HEIGHTS = np.array([3.0, 9, 4, 7, 8])
EPOCH = 1.7e9
REFUTED = "another solve reaches|confirms its value|the decision moves"


@pytest.fixture
def answer(monkeypatch):
    """Make the search hand the audit this decision and this support."""

    def plant(values, positions):
        def settle(program, scaling, start):
            rows = np.flatnonzero(np.isin(program.rows.shuffle.order, positions))
            solution = subproblem.solve(program, np.arange(program.n), scaling)
            solution = replace(solution, point=Point(program.variables, np.array(values, float)))
            return support.Settled(solution, rows, rows[:0], rows, None, None)

        monkeypatch.setattr(route, "settle", settle)

    return plant


def ceiling(unit=1, offset=0, **options):
    x = cp.Variable()
    fixed = [x <= offset + 20 * unit]
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h], fixed, **options)
    return problem.solve(offset + unit * HEIGHTS)


@pytest.mark.parametrize(("unit", "offset"), [(1e-6, 0), (1, 0), (1e7, 0), (1, EPOCH)])
@pytest.mark.parametrize(
    ("x", "positions", "reason"),
    [
        (np.nan, [1], "not finite"),
        (8.99, [1], "violates scenario 1;"),  # A wrong point.
        (8.0, [4], "violates scenario 1;"),  # A short support, with its own optimum.
        (
            9.1,
            [1],
            REFUTED,
        ),  # A worse optimum.
        (
            9.0,
            [4],
            REFUTED,
        ),  # A support that does not give it.
    ],
)
def test_wrong_answers(answer, unit, offset, x, positions, reason):
    answer([offset + x * unit], positions)
    with pytest.raises(sl.SolverError, match=f"({reason}).*pick=True"):
        ceiling(unit, offset, vectorized=True)


@pytest.fixture
def only_as_stated(monkeypatch):
    """Make every other search fail, and the replay repeat any mistake."""

    def failing(program, scaling):
        if scaling is not Scaling.AS_STATED:
            raise sl.SolverError("planted")
        return search.search(program, scaling)

    monkeypatch.setattr(route, "search", failing)
    monkeypatch.setattr(route, "require_same_decision", lambda *arguments: None)


def test_an_offset_does_not_hide_a_worse_optimum(answer, only_as_stated):
    answer([EPOCH + 9], [1])
    assert ceiling(offset=EPOCH).value == EPOCH + 9
    answer([EPOCH + 10], [1])
    with pytest.raises(sl.SolverError, match="pick=True"):
        ceiling(offset=EPOCH)


def test_a_plain_solve_without_the_offset_refutes_a_worse_optimum(answer, monkeypatch):
    monkeypatch.setattr(route, "_scalings", lambda _: [Scaling.CENTRED, Scaling.WITHOUT_UNITS])
    monkeypatch.setattr(route, "require_same_decision", lambda *arguments: None)
    answer([EPOCH + 10], [1])
    with pytest.raises(sl.SolverError, match="better by 1"):
        ceiling(offset=EPOCH)


def test_a_check_that_could_not_run_has_not_passed(monkeypatch):
    def failing(*arguments, **options):
        raise sl.SolverError("planted")

    for name in ("solve_as_stated", "solve_restated"):
        monkeypatch.setattr(route, name, failing)
    assert ceiling().support == (1,)  # Another scaling confirms it.
    monkeypatch.setattr(route, "guess", failing)
    with pytest.raises(sl.SolverError, match="no other solve.*pick=True"):
        ceiling()


@pytest.mark.parametrize("better_first", [False, True])
def test_no_design_is_worse_than_a_try_that_failed(monkeypatch, better_first):
    """One try finds 9 and is rejected. The others find 9.5, and every check of theirs is fooled."""
    honest = Scaling.AS_STATED if better_first else Scaling.ORTHOGONAL

    def settle(program, scaling, start):
        found = support.settle(program, scaling, start)
        if scaling is honest:
            return found
        return replace(found, solution=found.solution.moved(0.5), doubt="a planted doubt")

    def agreeing(program, rows, *arguments):
        yield Rival(subproblem.guess(program, rows, honest).point, np.inf)

    def replay(reading, *arguments):
        if reading.point.flat[0] < 9.1:
            raise sl.SolverError("planted")

    monkeypatch.setattr(route, "settle", settle)
    monkeypatch.setattr(route, "require_same_decision", replay)
    monkeypatch.setattr(route, "_other_solves", agreeing)
    with pytest.raises(sl.SolverError, match="planted|better by 0.5"):
        ceiling()


def test_a_later_try_has_a_budget_of_solves(monkeypatch):
    tried = []

    def endless(program, scaling, start):
        tried.append(scaling)
        while len(tried) > 1:
            program.form(start.rows)
        raise sl.SolverError("planted")

    monkeypatch.setattr(route, "settle", endless)
    with pytest.raises(sl.SolverError, match="planted"):
        ceiling()
    assert len(tried) == 3


def test_a_picked_decision_is_not_worse_than_the_solve_that_it_passed_over(monkeypatch):
    def too_high(*arguments):
        found = solve_as_stated(*arguments)
        return found._replace(point=found.point.moved(np.array([0.5])))

    x = cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h])
    monkeypatch.setattr(picking_solver, "solve_restated", too_high)
    assert problem.solve(HEIGHTS, pick=True).value == pytest.approx(9)
    monkeypatch.setattr(picking_solver.Solver, "_cost", lambda _, plain: -plain.point.flat[0])
    with pytest.raises(sl.SolverError, match="better by 0.5"):
        problem.solve(HEIGHTS, pick=True)


@pytest.mark.parametrize("limit", [0, 1])
def test_a_small_fixed_constraint_does_not_hide_behind_a_large_variable(answer, limit):
    x, y = cp.Variable(), cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h], [1e-6 * y <= 1e-6 * limit])
    answer([9e6, limit + 0.1], [1])
    with pytest.raises(sl.SolverError, match="violates 1e-06"):
        problem.solve(HEIGHTS * 1e6)


def test_a_small_unit_does_not_hide_behind_data_in_another(answer):
    """The heights scatter by a millionth of what the slopes do, which is not to say by nothing."""
    x, y = cp.Variable(), cp.Variable()
    rows = np.c_[1e4 + 1e-7 * HEIGHTS, HEIGHTS]
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda r: [x + r[1] * y >= r[0]], [y == 0])
    answer([1e4 + 1e-7 * 7, 0], [1, 3, 4])
    with pytest.raises(sl.SolverError, match="violates scenario 1, 4;"):
        problem.solve(rows)


def test_a_row_that_touches_is_stable_whatever_the_search_says(answer):
    x = cp.Variable()
    answer([9.0], [1])
    design = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h]).solve([*HEIGHTS, 9 - 1e-5])
    assert design.support == (1,) and design.stable_support == (1, 5)


@pytest.mark.parametrize("radius", [5, 13, 25])
def test_a_row_on_a_circle_that_it_does_not_hold_back_is_stable(radius):
    """Two opposite points fix the circle, and a third lies on it with a multiplier of zero."""
    third = {5: [3, 4], 13: [5, 12], 25: [7, 24]}[radius]
    inside = np.random.default_rng(0).integers(-radius // 2, radius // 2, (30, 2))
    points = np.vstack([[radius, 0], [-radius, 0], third, inside]).astype(float)
    centre, r = cp.Variable(2), cp.Variable()
    design = sl.ScenarioProblem(cp.Minimize(r), lambda p: [cp.norm(p - centre) <= r]).solve(points)
    assert design.stable_support == (0, 1, 2)


def test_a_picked_decision_must_meet_the_fixed_constraints(monkeypatch):
    def too_high(*arguments):
        found = solve_as_stated(*arguments)
        return found._replace(point=found.point.moved(np.array([15.0])))

    x = cp.Variable()
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h], [x >= 0, x <= 20])
    monkeypatch.setattr(picking_solver, "solve_as_stated", too_high)
    with pytest.raises(sl.SolverError, match="violates .* <= 20"):
        problem.solve([*HEIGHTS, 16], pick=True)


def test_with_a_penalty_only_the_support_may_be_violated(answer):
    answer([7], [1, 3, 4])
    assert ceiling(penalty=0.4).violated == (1, 4)
    answer([7], [1, 3])
    with pytest.raises(sl.SolverError, match="violates scenario 4;"):
        ceiling(penalty=0.4)


def test_a_slight_miss_outside_the_support_is_counted(answer):
    x = cp.Variable()
    answer([9], [1])
    design = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h]).solve([*HEIGHTS, 9 + 1e-6])
    assert design.support == (1, 5) and "scenario 5 is missed" in design.degeneracy
    assert design.residual == pytest.approx(1e-6)


@pytest.mark.parametrize("always", [False, True])
@pytest.mark.parametrize("shift", [-0.01, 0.01])
def test_a_solver_that_lies_is_repaired_or_refused(monkeypatch, shift, always):
    def solve(program, rows, scaling):
        honest = subproblem.solve(program, rows, scaling)
        if not always and scaling is not Scaling.AS_STATED:
            return honest
        return replace(honest.moved(shift), errors=honest.errors + 0.1)

    for module in (support, shortening, route):
        monkeypatch.setattr(module, "solve", solve)
    x = cp.Variable()
    x.value = 5
    problem = sl.ScenarioProblem(cp.Minimize(x), lambda h: [x >= h])
    if always:
        with pytest.raises(sl.SolverError, match="failed its audit"):
            problem.solve(HEIGHTS)
        assert x.value is None
    else:
        design = problem.solve(HEIGHTS)
        assert design[x] == pytest.approx(9, rel=1e-12) and design.support == (1,)


def schedule(kind, offset=0.0, big=0.0):
    """The latest of some arrivals. A big M switches the constraint off in a third of the rows."""
    rng = np.random.default_rng(0)
    rows = np.column_stack([offset + rng.standard_normal(120), big * (np.arange(120) % 3 == 0)])
    start, rush = cp.Variable(), cp.Variable(boolean=kind == "integer")

    def each(row):
        if kind == "own":
            begins = cp.Variable()
            return [begins >= row[0] - row[1], begins <= start + rush / 8]
        return [start + rush / 8 >= row[0] - row[1]]

    problem = sl.ScenarioProblem(cp.Minimize(start + rush), each, [rush >= 0, rush <= 1])
    return problem, rows, lambda design: design[start + rush / 8] - rows[:, 0] + rows[:, 1]


@pytest.mark.parametrize("offset", [0, EPOCH])
@pytest.mark.parametrize("kind", ["convex", "own", "integer"])
def test_a_fault_in_the_evaluator_is_caught(monkeypatch, kind, offset):
    problem, rows, _ = schedule(kind, offset)
    design = problem.solve(rows)
    margin, solve = formulas.Evaluation.margin, recourse._Group.solve

    def generous(*arguments):
        table = solve(*arguments)
        recourse.Solved.of(table).margins[:] += 0.5
        return table

    monkeypatch.setattr(formulas.Evaluation, "margin", lambda *given: margin(*given) + 0.5)
    monkeypatch.setattr(recourse._Group, "solve", generous)
    with pytest.raises(sl.SolverError, match="not the same in NumPy"):
        problem.margins(design, rows)
    with pytest.raises(sl.SolverError, match="not the same in NumPy|with room to spare"):
        problem.solve(rows)
    with pytest.raises(sl.SolverError, match="not the same in NumPy"):
        problem.solve(rows, pick=True, solver="HIGHS")


@pytest.mark.parametrize(("offset", "big"), [(0, 0), (EPOCH, 0), (0, 1e9), (EPOCH, 1e9)])
@pytest.mark.parametrize("kind", ["convex", "own"])
def test_a_search_that_tolerates_every_miss_is_caught(monkeypatch, kind, offset, big):
    def blind(*arguments):
        found = verdicts.verdicts(*arguments)
        return replace(found, excess=np.minimum(found.excess, 0))

    for module in (search, support, shortening):
        monkeypatch.setattr(module, "verdicts", blind)
    problem, rows, margins = schedule(kind, offset, big)
    with pytest.raises(sl.SolverError, match="violates scenario"):
        # Sorted out of the working set, the latest arrival is seen by the audit alone.
        monkeypatch.setattr(
            route, "search", lambda program, *_: search.WorkingSet(*[np.arange(4)] * 2)
        )
        assert margins(problem.solve(rows)).min() < -0.01


@pytest.mark.parametrize(("offset", "big"), [(0, 0), (EPOCH, 0), (0, 1e9), (EPOCH, 1e9)])
def test_picking_that_tolerates_large_misses_has_them_counted(monkeypatch, offset, big):
    misses = picking._Picker._misses
    monkeypatch.setattr(picking._Picker, "_misses", lambda *given: 0 * misses(*given))
    problem, rows, margins = schedule("integer", offset, big)
    design = problem.solve(rows)
    missed = set(np.flatnonzero(margins(design) < -1e-4))
    assert len(missed) > 5 and missed <= set(design.violated) <= set(design.support)
    assert design.certify(beta=0.01).upper > len(missed) / 120


@pytest.mark.parametrize("own", [False, True])
def test_a_tie_that_is_left_unbroken_is_caught(monkeypatch, own):
    x, y = cp.Variable(), cp.Variable()
    rows = np.random.default_rng(0).uniform([0, -9, 2], [1, -2, 5], (60, 3))

    def each(row):
        between = cp.Variable() if own else y
        return [x >= row[0], between >= row[1], between <= row[2], *[between == y] * own]

    problem = sl.ScenarioProblem(cp.Minimize(x), each)
    assert problem.solve(rows)[y] == pytest.approx(0, abs=1e-8)
    monkeypatch.setattr(subproblem, "break_tie", lambda *_: None)
    with pytest.raises(sl.SolverError, match="the decision moves.*pick=True"):
        problem.solve(rows)


def test_a_tie_that_no_margin_sees_must_be_broken_accurately(monkeypatch):
    """Every solve of the engine's stops at the same wrong point, and admits to that error."""
    along_the_tie = np.array([1.0, -1.0])

    def coarse(program, rows, scaling):
        solution = subproblem.solve(program, rows, scaling).moved(along_the_tie)
        return replace(solution, errors=solution.errors + along_the_tie)

    x = cp.Variable(2)
    problem = sl.ScenarioProblem(cp.Minimize(cp.sum(x)), lambda h: [cp.sum(x) >= h], [x[0] >= 0])
    assert problem.solve(HEIGHTS)[x] == pytest.approx([HEIGHTS.max() / 2] * 2)
    for module in (support, shortening, route):
        monkeypatch.setattr(module, "solve", coarse)
    with pytest.raises(sl.SolverError, match="least norm cannot be found accurately.*pick=True"):
        problem.solve(HEIGHTS)


@pytest.mark.parametrize(("constant", "demand"), [(0, 1), (1e5, 1), (1e9, 1), (0, 1e5)])
def test_a_false_tie_is_caught_beside_a_large_cost(monkeypatch, constant, demand):
    """The mistake repeats in every solve of the engine's, so only the value gives it away."""

    def false_tie(program, rows, scaling):
        return subproblem.solve(program, rows, scaling).moved(np.array([0.1, 0]))

    x, y = cp.Variable(), cp.Variable()
    objective = cp.Minimize(cp.square(x - 1) + y + constant)
    problem = sl.ScenarioProblem(objective, lambda h: [y >= h])
    assert problem.solve(demand * HEIGHTS / 9)[x] == pytest.approx(1)
    for module in (support, shortening, route):
        monkeypatch.setattr(module, "solve", false_tie)
    with pytest.raises(sl.SolverError, match="better by 0.0"):
        problem.solve(demand * HEIGHTS / 9)


@pytest.mark.parametrize("unit", [1, 1e7])
def test_rescaling_is_advised_only_where_the_numbers_need_it(answer, unit):
    answer([8 * unit], [4])
    with pytest.raises(sl.SolverError) as refusal:
        ceiling(unit)
    assert ("Rescale" in str(refusal.value)) == (unit != 1)


def test_a_solver_that_does_not_repeat_itself_is_caught(monkeypatch):
    rng = np.random.default_rng(0)

    def erratic(*arguments):
        found = solve_as_stated(*arguments)
        return found._replace(point=found.point.moved(np.array([rng.random(), 0])))

    monkeypatch.setattr(picking_solver, "solve_as_stated", erratic)
    problem, rows, _ = schedule("integer")
    with pytest.raises(sl.SolverError, match="solver that repeats itself"):
        problem.solve(rows)
