"""The optimum on some of the rows: a quick guess at it, or the accurate one of least norm."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...._checks import Floats, Ints
from ....errors import InfeasibleError
from ..conic.clarabel_solver import INFEASIBLE
from ..conic.face import face_of
from ..conic.form import Form
from ..conic.multipliers import Binding, needed
from ..conic.rescaled import Scaling, solve_balanced
from ..conic.solve import Optimum, solve_finely, solve_roughly
from ..conic.tie_break import break_tie
from ..model.point import Point
from ..model.program import Program
from ..tolerances import CLEAR, MAGNIFY, RANK_CUTOFF, ROUNDING, UNEVEN


@dataclass(frozen=True, eq=False)
class Guess:
    """An approximate optimum, in which no tie has been broken."""

    point: Point
    errors: Floats  # One move of the size of its numerical error.


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimum of least norm, with what its solve showed."""

    point: Point
    errors: Floats  # Two moves of the size of its numerical error.
    sizes: Floats  # For each entry, what is large in its own unit, whatever its offset.
    needed: Ints  # Rows without which it provably changes.
    step: Floats  # A small move that crosses the needed rows' boundaries, and no others.
    is_tied: bool  # Whether it was chosen among several optima.

    def moved(self, step: Floats) -> "Solution":
        return replace(self, point=self.point.moved(step))


def guess(
    program: Program,
    rows: Ints,
    scaling: Scaling,
    weight: float = 1.0,
    solver: Callable[[Form], Optimum] = solve_roughly,
) -> Guess:
    """Return some optimum. `weight` multiplies the penalty, as in `Program.form`."""
    form, optimum = solve_balanced(scaling.applied(program.form(rows, weight)), solver)
    return Guess(_point(program, form, optimum), _moves(form, optimum.error)[:1])


def solve(program: Program, rows: Ints, scaling: Scaling) -> Solution:
    form, optimum = solve_balanced(scaling.applied(program.form(rows)), solve_finely)
    face = face_of(form, optimum)
    binding = Binding.of(form, face)
    if tie := break_tie(form, optimum, face):
        optimum = tie.optimum
        for stage in tie.stages:  # The equalities of these only repeat the faces before.
            binding = binding.joined(Binding.of(*stage, equalities=False))

    proof = needed(binding, form.users)
    step = proof.direction * MAGNIFY * optimum.error[form.users].max()
    # Along a curved boundary, x is known only to the angle of the face.
    error = optimum.error + (binding.noise - RANK_CUTOFF) / CLEAR * optimum.reach
    point = _point(program, form, optimum)
    errors, sizes = _moves(form, error), _sizes(form, optimum)
    return Solution(point, errors, sizes, rows[proof.owners], form.T @ step, bool(tie))


def require_feasible(program: Program, rows: Ints, scaling: Scaling) -> None:
    """Raise InfeasibleError if these rows cannot be met unless they are loosened.

    The least loosening is an optimum that a solver finds even where the rows are barely infeasible,
    and no badly scaled objective misleads it.
    """
    loosened = replace(program.without_objective(), penalty=1.0)
    form = scaling.applied(loosened.form(program.firm(rows)))
    least = solve_finely(form)
    if form.q @ least.x > UNEVEN * abs(form.q) @ least.error:
        raise InfeasibleError(INFEASIBLE)


def _point(program: Program, form: Form, optimum: Optimum) -> Point:
    return Point(program.variables, form.values(optimum.x)).projected()


def _sizes(form: Form, optimum: Optimum) -> Floats:
    largest = max(abs(optimum.x[form.users]).max(), form.typical_constant())
    return largest * abs(form.T).sum(axis=1)


def _moves(form: Form, error: Floats) -> Floats:
    """Return two moves of the user's variables, in which each column moves by about its error."""
    rng = np.random.default_rng(0)
    shape = 2, len(error)
    factors = rng.uniform(0.5, 1.5, shape) * rng.choice([-1, 1], shape)
    rounding = ROUNDING * form.origin * rng.choice([-1, 1], (2, len(form.origin)))
    return (factors * error) @ form.T.T + rounding
