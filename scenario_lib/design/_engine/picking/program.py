"""Picking on a cvxpy program, with the user's solver making each decision.

The optimum on the picked rows meets all the others, so it is an optimum on them all. No tie is
broken and no accuracy is needed: the certificate holds because the picked rows, given alone and in
any order, are picked again and give the same decision.

That is so only if whether a row is picked depends on the row and on the picked rows, and on no
others. So a row is violated if it misses an entry by more than rounding, and by more than the
solver itself missed that entry on the picked rows. The audit counts any row that this lets through.

On few rows, ever larger integers may fit ever better, and a search for the best never ends. So
HiGHS first gets a limit on its nodes. What it has by then is a *provisional* decision, from which
the next rows are picked. Only if it violates none is the search run to its end.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...._checks import Floats, Ints
from ....errors import InfeasibleError, ScenarioError, SolverError, UnboundedError
from ...row_order import content_order
from ...scenarios import Scenarios
from ..audit import checks
from ..audit.failure import failed
from ..audit.incumbent import Incumbent
from ..conic.centring import leading
from ..model.margins import SOLVED, finite_size
from ..model.plain import LimitError
from ..model.point import Point
from ..model.program import Program
from ..outcome import Outcome
from ..tolerances import COARSE, FEASIBILITY, REPEATED, ROUNDING, WRONG
from .loop import steps
from .solver import Solver

_GROWTH = 1 / 2  # A step may pick this share of the rows that are picked already.
_FORMULA_BITS, _SOLVED_BITS = 40, 20  # Misses that agree in this many binary digits are equal.


@dataclass(frozen=True, eq=False)
class _Decision:
    """What the solver made of the picked rows."""

    picked: Ints
    point: Point | None = None  # None while they are too few to give an optimum,
    failure: ScenarioError | None = None  # and this is what the solver said.
    excused: Floats | float = 0.0  # By how much a row may miss each entry, beyond rounding.
    is_provisional: bool = False


def design_by_picking(program: Program, options: dict[str, Any]) -> Outcome:
    """Return an audited design whose support is the picked rows, and any others that it misses."""
    solver = Solver(program, options)
    picker = _Picker(program, solver)
    as_given = np.argsort(program.rows.shuffle.order)  # Of equal rows, the first is picked.
    decision = picker.run(as_given)
    if decision.point is None:
        raise picker.explained(decision)

    picked = np.sort(decision.picked)
    reading, violated, uncounted, residual = checks.examine(program, decision.point, picked)
    share = FEASIBILITY if program.is_discrete else COARSE
    checks.require_fixed_met(program, decision.point, share)
    picker.require_same_decision(decision)
    incumbent = Incumbent(program)
    for plain in solver.compared:
        incumbent.add_plain(plain)
    incumbent.require_unbeaten(reading, picked)

    support, violated = np.union1d(picked, uncounted), np.union1d(violated, uncounted)
    if program.penalty is None:  # A row that is missed by a mere residual is counted, and no more.
        violated = reading.missed(violated, WRONG)
    why = "with integer variables" if program.is_discrete else "with pick=True"
    degeneracy = f"{why} the support is picked, and need not be the shortest"
    return Outcome(reading, support, violated, support, degeneracy, residual)


class _Picker:
    def __init__(self, program: Program, solver: Solver) -> None:
        self._program, self._solver = program, solver
        self._made: dict[bytes, _Decision] = {}
        self._has_decided = False

    def run(self, rows: Ints) -> _Decision:
        """Return the last decision of picking among these rows."""
        sample, positions = self._program.rows.sample, self._program.rows.shuffle.order
        order = content_order(Scenarios(sample.take(positions[rows])))
        self._has_decided = False
        *_, last = steps(
            lambda places: self._decide(rows[places], rows),
            lambda decision, places: self._violations(decision, rows[places]),
            order,
            initial=self._decide(rows[:0], rows),
            growth=_GROWTH,
        )
        decision: _Decision = last.decision
        return decision

    def require_same_decision(self, decision: _Decision) -> None:
        """Pick again among the picked rows alone, in another order, with a new last solve."""
        assert decision.point is not None
        self._made.pop(self._key(decision.picked))
        picked = decision.picked
        again = (self.run(picked[::-1]) if len(picked) else self._decide(picked, picked)).point
        slack = REPEATED * finite_size(decision.point.flat)
        if again is None or (abs(again.flat - decision.point.flat) > slack).any():
            raise failed(
                "the picked scenarios gave another decision when solved again. Picking needs a "
                "solver that repeats itself: fix its seed and use one thread"
            )

    def explained(self, decision: _Decision) -> ScenarioError:
        """Return why the rows give no optimum. "Unbounded" leaves open whether any is feasible."""
        assert decision.failure is not None
        if isinstance(decision.failure, UnboundedError):
            feasibility = self._program.without_objective()
            try:
                Solver(feasibility, self._solver.options).solve(decision.picked, {})
            except UnboundedError:  # With no objective, that can only mean "infeasible".
                return InfeasibleError("the program is infeasible: no decision meets its rows")
        return decision.failure

    def _key(self, picked: Ints) -> bytes:
        return self._program.rows.shuffle.keys[picked].tobytes()

    def _decide(self, picked: Ints, among: Ints) -> _Decision:
        key = self._key(picked)
        if key not in self._made:
            self._made[key] = self._solve(picked, self._solver.node_limit)
        decision = replace(self._made[key], picked=picked)
        if decision.is_provisional and not self._violations(decision, among).any():
            decision = self._solve(picked, {})
        self._has_decided |= decision.point is not None
        return decision

    def _solve(self, picked: Ints, limit: dict[str, int]) -> _Decision:
        try:
            plain = self._solver.solve(picked, limit)
        except (UnboundedError, SolverError) as failure:
            if isinstance(failure, LimitError) and limit and failure.point:
                return _Decision(picked, failure.point.projected(), is_provisional=True)
            # Few rows can leave a program unbounded, or so nearly that a solver fails or runs on.
            if isinstance(failure, LimitError) and self._has_decided:
                raise
            return _Decision(picked, failure=failure)
        point = plain.point.projected()
        missed = -self._program.rows.margins(point, picked) - plain.slack[:, None]
        excused = 2 * np.where(np.isfinite(missed), missed, 0).max(axis=0, initial=0)
        return _Decision(picked, point, excused=excused)

    def _violations(self, decision: _Decision, rows: Ints) -> Floats:
        """Return each row's largest miss that counts, or zero."""
        if decision.point is None:  # Then picking goes on in the order of the tie-break.
            return np.full(len(rows), np.inf)
        chunks = self._program.rows.chunks(rows)
        misses = np.vstack([self._misses(decision, part) for part in chunks])
        misses[np.isin(rows, decision.picked)] = 0
        if self._program.penalty is None:  # One row for each entry is enough: its worst.
            is_worst = np.arange(len(rows))[:, None] == misses.argmax(axis=0)
            misses[~is_worst] = 0
        return misses.max(axis=1)

    def _misses(self, decision: _Decision, rows: Ints) -> Floats:
        assert decision.point is not None
        all_rows, point = self._program.rows, decision.point
        table = -all_rows.margins(point, rows)
        table[table <= decision.excused] = 0
        some = table.any(axis=1)
        floor = np.zeros_like(table) + decision.excused
        floor[:, SOLVED] += all_rows.solve_errors(point, rows)
        floor[some] += ROUNDING / 2 * all_rows.sizes(point, rows[some])
        table[table <= floor] = 0

        # Rounding differs between batches, and must not decide between equal misses.
        table[:, SOLVED] = leading(table[:, SOLVED], _SOLVED_BITS)
        return leading(table, _FORMULA_BITS)
