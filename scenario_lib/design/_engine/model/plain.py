"""A plain cvxpy solve on some rows, with the user's solver and options.

Each function returns the solver's optimum, or raises InfeasibleError, UnboundedError or SolverError
as the solver reports.
"""

from contextlib import suppress
from copy import deepcopy
from time import monotonic
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...._checks import Floats, Ints
from ....errors import InfeasibleError, InputError, SolverError, UnboundedError
from ..conic.clarabel_solver import INFEASIBLE, UNBOUNDED, catching_panics
from ..tolerances import HUGE, ORDINARY
from .cvxpy_insides import Problem, dense, holding
from .formulas import Evaluation
from .point import Point
from .program import Program
from .restated import Posed, restated


class LimitError(SolverError):
    """The solver ran out of the iterations or the nodes that it was given."""

    point: Point  # The best that it had by then.


class Plain(NamedTuple):
    point: Point
    slack: Floats  # What the solver paid the penalty on, for each row.
    accurate: bool  # Whether it reached its own tolerance.
    gain: float  # The most that the point's value may owe to its misses.
    columns: Floats  # The values of the solver's own unknowns.


def solve_as_stated(
    program: Program, rows: Ints, options: dict[str, Any], held: Point | None = None
) -> Plain:
    """Return the optimum, with the integer entries at those of `held` if that is given."""
    problem, slack = program.plain(rows)
    decision = cp.hstack([cp.vec(variable, order="F") for variable in program.variables])
    return _solve(program, len(rows), options, held, Posed(problem, decision, slack, decision))


def solve_restated(
    program: Program, rows: Ints, options: dict[str, Any], held: Point | None = None
) -> Plain | None:
    """Return the same without the program's offset or extreme units, or None if it has neither."""
    posed = restated(program, rows)
    if posed is None:
        return None
    plain = _solve(program, len(rows), options, held, posed)
    if not program.is_discrete:
        # One cost may dwarf the others in the new units, and then any point passes for optimal.
        is_visible = abs(program.value(plain.point, rows)) >= ORDINARY * posed.worth
        return plain._replace(accurate=plain.accurate and is_visible)
    further = plain.columns.round() * (abs(plain.columns) >= HUGE)
    if further.any() and (posed := restated(program, rows, further)):
        return _solve(program, len(rows), options, held, posed)
    return plain


def _solve(
    program: Program, count: int, options: dict[str, Any], held: Point | None, posed: Posed
) -> Plain:
    problem, decision, slack, columns, worth = posed
    if held is not None:
        whole = np.flatnonzero(program.whole)
        problem = Problem(
            problem.objective, [*problem.constraints, decision[whole] == held.flat[whole]]
        )
    name, effort = options["solver"], program.rows.effort
    # cvxpy empties some nested options as it reads them, and there are many solves.
    options = {key: deepcopy(one) if isinstance(one, dict) else one for key, one in options.items()}
    if "time_limit" in options:
        options["time_limit"] = max(effort.deadline - monotonic(), 0.0)
    with holding(problem.variables(), {}):
        try:
            with catching_panics():
                problem.solve(**options)
        except cp.SolverError as error:
            raise SolverError(f"solver {name} failed: {error} Try another with solver=") from error
        except (TypeError, ValueError) as error:
            raise InputError(f"solver {name} refuses its options or data: {error}") from error
        finally:
            effort.report("solving")  # What a solver has when its time is up cannot be repeated.

        if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
            raise InfeasibleError(INFEASIBLE)
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE, cp.USER_LIMIT):
            raise UnboundedError(UNBOUNDED)  # Or infeasible: some solvers do not say which.
        found = Evaluation({one.id: dense(one.value) for one in problem.variables()})
        point = Point(program.variables, found.dense(decision))
        if problem.status == cp.USER_LIMIT:
            stop = LimitError(f"solver {name} stopped at its limit")
            stop.point = point
            raise stop
        paid = np.zeros(count) if slack is None else found.dense(slack)
        gain = worth * _gain_from_misses(problem)
        return Plain(point, paid, problem.status == cp.OPTIMAL, gain, found.dense(columns))


def _gain_from_misses(problem: cp.Problem) -> float:
    """Return the misses at twice the price of their multipliers, which a thin feasible set pays."""
    gain = 0.0
    for constraint in problem.constraints:
        with suppress(Exception):  # Where cvxpy cannot say by how much, the audit is only stricter.
            price = sum(np.abs(dual.value).sum() for dual in constraint.dual_variables)
            gain += np.nan_to_num(price * np.max(constraint.residual))
    return 2 * gain
