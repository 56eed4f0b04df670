"""A scenario program on one sample, which can be stated on any of its rows.

    minimise  f(x) + ρ Σ s_i  over x and s >= 0,  with x in X and margin_i(x) + s_i >= 0,

where X stands for the fixed constraints and ρ is the penalty. With no penalty, s = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import cvxpy as cp
import numpy as np

from ...._checks import Bools, Ints
from ....errors import InputError, SolverError
from ..conic.form import Form
from ..conic.links import without_links
from .cvxpy_insides import Objective, Problem, compile_form, dense, integer_entries
from .formulas import Evaluation
from .margins import least
from .point import Point
from .rows import Rows, constraints
from .terms import domain

_RECENT = 3  # Compiled forms that are kept, since a search ends on the rows that are solved next.


@dataclass(frozen=True, eq=False)
class Program:
    objective: Objective
    fixed: list[cp.Constraint]
    rows: Rows
    penalty: float | None

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("the program has no variable")
        for variable in self.variables:
            if variable.is_complex():
                raise InputError(f"variable {variable.name()} is complex; split it into real parts")

    @cached_property
    def variables(self) -> list[cp.Variable]:
        """The decision's variables, in the order in which they were created."""
        found = self._outside_rows | {variable.id: variable for variable in self.rows.variables}
        return [found[key] for key in sorted(found)]

    @cached_property
    def _outside_rows(self) -> dict[int, cp.Variable]:
        return {one.id: one for one in cp.Problem(self.objective, self.fixed).variables()}

    @property
    def n(self) -> int:
        return self.rows.n

    @property
    def size(self) -> int:
        """The number of entries in the decision."""
        return sum(variable.size for variable in self.variables)

    @property
    def sign(self) -> int:
        """The factor that makes the objective one to minimise."""
        return 1 if isinstance(self.objective, cp.Minimize) else -1

    @property
    def whole(self) -> Bools:
        """Which entries of the decision are integer."""
        return np.concatenate([integer_entries(variable) for variable in self.variables])

    @property
    def has_finite_set(self) -> bool:
        return any(isinstance(constraint, cp.FiniteSet) for constraint in self.fixed)

    @property
    def is_discrete(self) -> bool:
        return self.has_finite_set or bool(self.whole.any())

    def firm(self, rows: Ints) -> Ints:
        """Return those of these rows that must be met. Under a penalty, none must."""
        return rows[:0] if self.penalty else rows

    def cost(self, point: Point) -> float:
        """Return f(x)."""
        return float(Evaluation(point.values).dense(self.objective.expr).item())

    def value(self, point: Point, rows: Ints) -> float:
        """Return f(x), with the penalty for these rows."""
        if self.penalty is None or not len(rows):
            return self.cost(point)
        slack = np.maximum(-least(self.rows.margins(point, rows)), 0)
        return self.cost(point) + self.sign * self.penalty * float(slack.sum())

    def plain(self, rows: Ints) -> tuple[cp.Problem, cp.Variable | None]:
        """Return the program on these rows as anyone would give it to cvxpy, and its slack."""
        self.rows.effort.count_solve(len(rows))
        slack = None
        objective = self.objective
        if self.penalty and len(rows):
            slack = cp.Variable(len(rows), nonneg=True)
            objective = self._charged(slack, self.penalty)
        # Otherwise a variable that these rows do not mention would get no value.
        nothing = [
            0 * cp.sum(variable)
            for variable in self.variables
            if variable.id not in self._outside_rows
        ]
        objective = type(objective)(sum(nothing, objective.expr))
        stated = constraints(self.rows.blocks(rows), slack)
        return Problem(objective, self.fixed + stated), slack

    def form(self, rows: Ints, weight: float = 1.0) -> Form:
        """Return the conic form on these rows, whose owners are places among them.

        `weight` multiplies the penalty, so that a part of the sample can stand for the whole.
        """
        self.rows.effort.count_solve(len(rows))
        return self._recent(tuple(rows), weight if self.penalty else 1.0)

    @cached_property
    def _recent(self) -> Callable[[tuple[int, ...], float], Form]:
        return lru_cache(_RECENT)(lambda rows, weight: self._form(np.array(rows, int), weight))

    def _form(self, rows: Ints, weight: float) -> Form:
        if self.penalty and len(rows):
            slack = cp.Variable(len(rows))
            objective = self._charged(slack, weight * self.penalty)
            # As an attribute, the sign would have cvxpy copy the whole program.
            form = self._compile(objective, rows, slack, cp.NonNeg(slack))
            return without_links(form.hiding(slack.size))
        # A slack is compiled all the same, since it marks the lines of each row.
        slack = cp.Variable(max(len(rows), 1))
        return without_links(self._compile(self.objective, rows, slack).zeroing(slack.size))

    def without_objective(self) -> "Program":
        """Return the constraints alone, with those under which the objective is defined."""
        nothing = cp.Minimize(sum(0 * cp.sum(variable) for variable in self.variables))
        defined = [term.imposed() for term in domain(self.objective.expr)]
        return Program(nothing, self.fixed + defined, self.rows, self.penalty)

    def _charged(self, slack: cp.Variable, price: float) -> Objective:
        return type(self.objective)(self.objective.expr + self.sign * price * cp.sum(slack))

    def _compile(
        self,
        objective: Objective,
        rows: Ints,
        slack: cp.Variable,
        *first: cp.Constraint,
    ) -> Form:
        stated = constraints(self.rows.blocks(rows), slack)
        try:
            return compile_form(objective, [*first, *self.fixed, *stated], self.variables, slack)
        except ValueError as error:
            raise InputError(f"{self._culprit(rows)} cannot be compiled: {error}") from error
        except cp.SolverError as error:
            raise SolverError(f"Clarabel cannot take this program: {error}") from error

    def _culprit(self, rows: Ints) -> str:
        """Return the first scenario among these that holds NaN or infinity."""
        for row in rows[self.rows.shuffle.order[rows].argsort(), None]:
            stated = constraints(self.rows.blocks(row))
            constants = [leaf for one in stated for leaf in one.constants()]
            if not all(np.isfinite(dense(leaf.value)).all() for leaf in constants):
                return f"scenario {self.rows.named(row)}"
        return "the program"
