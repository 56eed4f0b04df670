"""Each use of cvxpy's insides, so that a new cvxpy fails here and not in a certificate."""

import re
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from atoms import ATOMS

import scenario_lib
from scenario_lib.design._engine.conic.form import NO_OWNER
from scenario_lib.design._engine.model import cvxpy_insides as insides

pytestmark = pytest.mark.filterwarnings("ignore")


def test_a_value_that_is_off_by_rounding_is_stored():
    x = cp.Variable(2, nonneg=True)
    insides.store(x, np.array([-1e-3, 1]))
    assert x.value.tolist() == [-1e-3, 1]


def test_variables_hold_a_value_for_a_while():
    x, y = cp.Variable(value=1.0), cp.Variable(value=2.0)
    with pytest.raises(KeyError), insides.holding([x, y], {x.id: np.array(5.0)}):
        assert (x.value, y.value) == (5, None)
        raise KeyError
    assert (x.value, y.value) == (1, 2)


def test_only_the_users_own_bounds_reach_the_solver():
    def finite_bounds(kind):
        x = cp.Variable(bounds=[1, 2])
        data = kind(cp.Minimize(cp.abs(3 * x))).get_problem_data(cp.HIGHS)[0]
        return sorted(bound for bound in data["upper_bounds"] if np.isfinite(bound))

    assert finite_bounds(insides.Problem) == [2]
    assert finite_bounds(cp.Problem) == [2, 6]


@pytest.mark.parametrize("cause", ["three axes", "not DPP", "few iterations"])
def test_our_problem_solves_as_cvxpys_does_without_its_warnings(cause):
    x, p = cp.Variable((2, 2, 2) if cause == "three axes" else 2), cp.Parameter(value=2.0)
    limit = p * p * x if cause == "not DPP" else x
    parts = cp.Minimize(cp.sum(cp.exp(x))), [limit >= 1]
    options = {"solver": cp.CLARABEL} | ({"max_iter": 2} if cause == "few iterations" else {})
    with pytest.warns(UserWarning):
        expected = cp.Problem(*parts).solve(**options)
    with warnings.catch_warnings(action="error"):
        assert insides.Problem(*parts).solve(**options) == pytest.approx(expected)


def test_ids_are_reserved():
    foreign = cp.Variable(var_id=cp.Variable().id + 50)
    assert foreign.id < insides.reserve_ids([foreign]) < cp.Variable().id


def test_variables_are_numbered_as_they_are_created():
    first, second = cp.Variable(), cp.Variable()
    assert first.id < second.id and first.name() == f"var{first.id}"


@pytest.mark.parametrize("kind", ["integer", "boolean"])
@pytest.mark.parametrize(
    "index", [True, False, None, 0, [[0, 0], [0, 1]], [(0, 1), (1, 2)], ([1], [2])]
)
def test_the_integer_entries_are_those_that_a_solver_rounds(kind, index):
    x = cp.Variable((2, 3), **{kind: index})
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0.4])
    data, chain, _ = problem.get_problem_data(cp.HIGHS)
    solved = np.array(chain.solve_via_data(problem, data)["solution"].col_value)
    assert insides.integer_entries(x).tolist() == (solved > 0.9).tolist()
    assert insides.boolean_entries(x).any() == (kind == "boolean" and (solved > 0.9).any())


@pytest.mark.parametrize("name", sorted(ATOMS.keys() - {"partial_optimize"}))  # That is no atom.
def test_an_atom_is_curved_unless_it_is_affine_in_its_arguments(name):
    x, s = cp.Variable(3), cp.Variable(nonneg=True)
    whole = ATOMS[name](x + 1, *((x, s) if name == "perspective" else ()))
    waiting, curved = [whole], []
    while waiting:
        curved.append(insides.is_curved_atom(waiting[-1]))
        waiting += insides.arguments(waiting.pop())
    assert any(curved) == (not whole.is_affine())
    assert not insides.is_curved_atom(-whole) and not insides.is_curved_atom(x)


def test_a_leaf_is_substituted_in_a_copy():
    x, p = cp.Variable(), cp.Parameter(value=3.0)
    whole = cp.square(p) + x
    copy = insides.substituted(whole, [(x, cp.Constant(1)), (p, cp.Constant(2))])
    assert copy.value == 5 and whole.variables() == [x]
    assert insides.substituted(x >= 2, [(x, cp.Constant(1))]).violation() == 1


def test_an_atom_is_applied_in_the_shape_that_it_declares():
    X = cp.Variable((3, 3))
    atom = cp.upper_tri(X)
    assert insides.arguments(atom) == [X] and insides.arguments(X) == []
    value = insides.apply_atom(atom, [np.arange(9.0).reshape(3, 3)])
    assert value.shape == atom.shape and value.ravel().tolist() == [1, 2, 5]


def test_which_nodes_have_a_formula():
    x, s = cp.Variable(2), cp.Variable(nonneg=True)
    support = cp.suppfunc(y := cp.Variable(2), [cp.norm(y) <= 1])(x)
    assert insides.has_numeric(cp.norm(x)) and insides.has_numeric(-x)
    assert not any(map(insides.has_numeric, [x, cp.Constant(1), support]))
    assert not insides.has_numeric(cp.perspective(cp.norm(x), s))
    assert insides.is_negation(-x) and not insides.is_negation(x + x)


@pytest.mark.parametrize("p", [2, 2.0, 3, 4, 4 / 3, 1.2345678, 0.5])
def test_a_power_is_the_one_that_solvers_get(p):
    x = cp.Variable()
    power = cp.power(x, p)
    goal = cp.Minimize(power) if p > 1 else cp.Maximize(power)
    at_nine = cp.Problem(goal, [x == 9])
    at_nine.solve(cp.CLARABEL)
    assert at_nine.solution.opt_val == pytest.approx(9 ** insides.exponent(power), rel=1e-6)
    below_zero = cp.Problem(goal, [x == -2])
    below_zero.solve(cp.CLARABEL)
    assert insides.is_even_power(power) == (below_zero.status == cp.OPTIMAL)


def test_an_atoms_own_domain_leaves_out_that_of_its_arguments():
    x = cp.Variable(value=4.0)
    (condition,) = insides.own_domain(cp.log(cp.sqrt(x) - 5))
    assert condition.violation() == pytest.approx(3)


def test_the_compiled_form_locates_variables_owners_and_cones():
    X, y, slack = cp.Variable((2, 2), symmetric=True), cp.Variable(3), cp.Variable(2)
    constraints = [
        y[0] + slack[1] >= 7,
        cp.sum(y) == 30,
        cp.SOC(y[0], y[1:] / 9),
        X + slack[0] * np.eye(2) >> 0,
        cp.ExpCone(X[0, 1], y[1], y[2]),
        cp.PowCone3D(y[0], y[1], X[0, 0], 0.25),
    ]
    form = insides.compile_form(cp.Maximize(-cp.sum_squares(y)), constraints, [X, y], slack)
    values = np.array([1.0, 2, 2, 5, 9, 10, 11, 0.5, 0.25])
    x = np.linalg.lstsq(form.T.toarray(), values)[0]
    np.testing.assert_allclose(form.T @ x, values)
    assert x @ form.P @ x / 2 == pytest.approx(81 + 100 + 121)
    assert [cone.kind for cone in form.cones] == ["soc", "psd", "exp", "power"]
    expected = [0, 2.25, 9, 10 / 9, 11 / 9, 1.5, 2 * np.sqrt(2), 5.5, 2, 10, 11, 9, 10, 1]
    np.testing.assert_allclose(form.slack(x), expected, atol=1e-12)
    owned = {line: owner for line, owner in enumerate(form.owner) if owner != NO_OWNER}
    assert owned == {1: 1, 5: 0, 7: 0} and form.cones[-1].exponents == [0.25, 0.75]


def test_no_other_file_knows_the_insides_of_cvxpy_or_clarabel():
    cvxpy = r"save_value|tree_copy|get_data|get_problem_data|_idx\b|p_used|\.numeric\(\w|\.args\b"
    cvxpy += r"|(cvxpy|cp)\.(atoms|lin_ops|reductions|settings)|is_atom_affine"
    homes = {cvxpy: "cvxpy_insides.py", r"import clarabel\b|from clarabel": "clarabel_solver.py"}
    sources = list(Path(scenario_lib.__file__).parent.rglob("*.py"))
    for pattern, home in homes.items():
        users = [path.name for path in sources if re.search(pattern, path.read_text("utf-8"))]
        assert users == [home]


@pytest.mark.parametrize("shape", [(2, 2), (1, 3), (3, 1), (2, 3)])
@pytest.mark.parametrize("kind", [int, float])
def test_a_matrix_that_came_from_a_list_is_noticed(shape, kind):
    rows = np.ones(shape, kind).tolist()
    for leaf in (cp.Constant(rows), cp.Parameter(shape[::-1], value=rows)):
        assert leaf.shape == shape[::-1] and insides.may_be_a_list(leaf)
    assert not insides.may_be_a_list(cp.Constant(np.ones((2, 3))))
    assert not insides.may_be_a_list(cp.Constant(rows[0]))


def test_our_problem_tells_its_iterations_and_a_status_with_no_solution():
    x = cp.Variable()
    problem = insides.Problem(cp.Minimize(cp.exp(x)), [x >= 1])
    problem.solve(cp.CLARABEL, max_iter=2)
    assert (problem.status, problem.iterations) == (cp.USER_LIMIT, 2)
    problem = insides.Problem(cp.Minimize(x), [x >= 1, x <= 0])
    problem.solve(cp.CLARABEL)
    assert problem.status == cp.INFEASIBLE
