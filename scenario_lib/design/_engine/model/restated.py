"""A program with a large offset or extreme units, restated without them for the user's solver.

Solvers have absolute tolerances near 1e-7, and a number near 1e10 is only known to 1e-6. HiGHS then
calls a feasible program infeasible, or a poor point optimal. So the program is compiled with its
integers relaxed, moved to the optimum of that relaxation, and handed back to cvxpy as matrices.
Without integers its units are removed too, and nearly dependent columns are made orthonormal.
A square always has a unit to remove, since cvxpy's cone for it suits only values near 1.

Where the relaxation has many optima, ours is in their middle and HiGHS's at a corner, which may be
as far away as the offset. The origin then moves once more, to HiGHS's answer.
"""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...._checks import Floats, Ints
from ....errors import InfeasibleError, SolverError
from ..conic.centring import centred, offset_of_optimum
from ..conic.form import Cone, Form
from ..conic.scaling import is_badly_scaled, orthogonal, unit_free, without_units
from ..conic.solve import normalised
from ..conic.squares import square_starts
from ..tolerances import HUGE, LARGE, NEGLIGIBLE
from .cvxpy_insides import Problem, boolean_entries, compile_form, dense, substituted
from .data import constants, is_large
from .program import Program
from .terms import Relaxation


class Posed(NamedTuple):
    """What a solver is given."""

    problem: cp.Problem
    decision: cp.Expression  # The variables' entries end to end.
    slack: cp.Expression | None
    columns: cp.Expression  # The solver's own unknowns.
    worth: float = 1.0  # A unit of its objective, in those of the user's.


def restated(program: Program, rows: Ints, further: Floats | float = 0) -> Posed | None:
    """Return None if there is nothing to remove. As picking needs, only these rows count."""
    if program.has_finite_set:
        return None
    has_huge = any(is_large(one, HUGE) for one in _constants(program, rows))
    if program.is_discrete and not has_huge:
        return None
    try:
        form = _relaxed_form(program, rows)
        offset = offset_of_optimum(form) if program.is_discrete else np.zeros(len(form.q))
    except (InfeasibleError, SolverError, cp.SolverError, ValueError):
        return None  # The user's solver may do better, or say what is wrong.

    whole = np.unique(form.T[np.flatnonzero(program.whole)].indices)
    if program.is_discrete:  # Whole numbers cannot change their unit.
        offset[whole] = offset[whole].round()
        if abs(offset).max() < HUGE:  # The constant was only a big M.
            return None
        return _posed(form.shifted(offset + further), 1.0, whole, program.size)
    if has_huge:
        form = centred(form)
    elif not is_badly_scaled(form):
        apart = orthogonal(form, beyond=LARGE, mixing=2)
        if apart is form and not square_starts(form).size:
            return None
        form = apart
    return _posed(*normalised(without_units(form)), whole, program.size)


def unit_of_small_costs(program: Program, rows: Ints) -> float | None:
    """Return what a step of an integer typically costs, if that is too little for a solver to see.

    Dividing the objective by it spoils nothing. As picking needs, only these rows count.
    """
    sizes = [abs(one).max(initial=0) for one in _constants(program, rows)] + [program.penalty or 0]
    if all(size == 0 or 1 / LARGE < size < LARGE for size in sizes):
        return None
    try:
        form = _relaxed_form(program, rows)
    except (InfeasibleError, SolverError, cp.SolverError, ValueError):
        return None
    if not form.q.any():
        return None
    units = unit_free(form)[2]
    priced = np.flatnonzero(form.q)
    if np.median(units[priced]) < NEGLIGIBLE:  # No factor on the objective mends that.
        raise SolverError(
            "the quantities in the objective are so small that an integer solver takes them for "
            "zero; state them in a smaller unit, so that they are near 1"
        )
    whole = form.T[np.flatnonzero(program.whole)].indices
    # The scaling gave the integers units of their own, and a step is one of the user's.
    steps = np.median(units[whole]) if len(whole) else 1.0
    unit = float(np.median(abs(form.q * units)[priced]) / steps)
    return unit if unit < 1 / LARGE else None


def _constants(program: Program, rows: Ints) -> list[Floats]:
    found = [one for block, _ in program.rows.blocks(rows) for one in constants(block)]
    outside = cp.Problem(program.objective, program.fixed).constants()
    return found + [dense(constant.value) for constant in outside]


def _posed(form: Form, worth: float, whole: Ints, size: int) -> Posed:
    """Return the form in cvxpy. Its user's variables are the decision, and then any slack."""
    x = cp.Variable(len(form.q), integer=(whole,) if len(whole) else False)
    cost = form.q @ x
    if form.P.nnz:
        cost += cp.quad_form(x, form.P, assume_PSD=True) / 2
    s = form.b - form.A @ x
    constraints = [_in_cone(cone, s[lines]) for cone, lines in form.blocks()]
    if form.zero:
        constraints.append(s[: form.zero] == 0)
    if form.nonneg:
        constraints.append(s[form.inequalities] >= 0)
    problem = Problem(cp.Minimize(cost), constraints)
    users = form.T @ x + form.origin
    slack = users[size:] if users.size > size else None
    return Posed(problem, users[:size], slack, x, worth)


def _relaxed_form(program: Program, rows: Ints) -> Form:
    """Return the form with continuous variables for the integer ones, and with no finite set."""
    problem, slack = program.plain(rows)
    variables, swaps = Relaxation.of(program.variables)
    constraints = [one for one in problem.constraints if not isinstance(one, cp.FiniteSet)]
    constraints += [one for old, _ in swaps for one in old.domain]
    constraints = [substituted(constraint, swaps) for constraint in constraints]
    for old, new in swaps:
        booleans = np.flatnonzero(boolean_entries(old))
        if len(booleans):
            constraints += [cp.vec(new, "F")[booleans] >= 0, cp.vec(new, "F")[booleans] <= 1]

    objective = substituted(problem.objective, swaps)
    if slack is None:
        return compile_form(objective, constraints, variables, cp.Variable(1)).zeroing(1)
    return compile_form(objective, constraints, variables, slack)


def _in_cone(cone: Cone, s: cp.Expression) -> cp.Constraint:
    if cone.kind == "soc":
        return cp.SOC(s[0], s[1:])
    if cone.kind == "exp":
        return cp.ExpCone(s[0], s[1], s[2])
    if cone.kind == "power":
        return cp.PowConeND(s[:-1], s[-1], np.array(cone.exponents))
    # cvxpy constrains the symmetric part, so an entry below the diagonal goes in twice as large.
    i, j, weight = cone.triangle()
    places = i * cone.side + j, np.arange(cone.size)
    unpack = sp.csr_array((weight, places), (cone.side**2, cone.size))
    return cp.PSD(cp.reshape(unpack @ s, (cone.side, cone.side), order="C"))
