"""From a guess to the decision, an irreducible support list, and whether that is the only one.

Write x(I) for the optimum of least norm on the rows I. It is unique, so x(I) = x(J) for J ⊂ I just
when x(J) meets every row of I outside J. Each step rests on that:

1. Add rows to I until x(I) meets all the others.
2. Drop a row from I if the decision without it still meets it. This sees a row that only the
   tie-break needs, which no objective value shows.
3. I is the only support list just when the whole sample cannot do without any of its rows.

The decision is computed from the support alone. A row stays whenever a test of it is unclear.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._checks import Ints
from ....errors import SolverError, UnboundedError
from ..conic.rescaled import Scaling
from ..model.program import Program
from ..tolerances import FEASIBILITY, SPARE, TOUCHING
from .search import HANDFUL, WorkingSet, solve_or_extend, worst_first
from .shortening import Budget, shorten
from .subproblem import Solution, solve
from .verdicts import Verdicts, verdicts


@dataclass(frozen=True, eq=False)
class Settled:
    solution: Solution
    support: Ints
    violated: Ints
    touching: Ints  # The other rows that are not clearly met.
    doubt: str | None  # Why the support may be too long, where another scaling might tell.
    non_uniqueness: str | None  # Why else it may not be the shortest, or the only one.


class _State(NamedTuple):
    solution: Solution
    rows: Ints  # Those that it was computed from.
    verdicts: Verdicts


def settle(program: Program, scaling: Scaling, start: WorkingSet) -> Settled:
    state = _meeting_every_row(program, scaling, start)
    violated = state.rows[:0]
    if program.penalty:
        violated = state.rows[state.verdicts.clearly_violated[state.rows]]

    budget = Budget(len(state.rows))
    state, doubt = _shortened(program, scaling, state, violated, budget)
    if not budget.ran_out and not program.rows.effort.is_stuck:
        doubt = _idle_row(program, state) or doubt

    touching = np.setdiff1d(np.flatnonzero(~state.verdicts.clearly_met), state.rows)
    reasons = [budget.reason()] if budget.ran_out else []
    if pair := program.rows.shuffle.repeated():
        reasons.append(f"scenarios {pair[0]} and {pair[1]} are equal")
    non_uniqueness = "; ".join(reasons) or None
    if len(touching) and not non_uniqueness and not doubt:
        non_uniqueness = _stand_in(program, scaling, state, violated, touching, budget)
    return Settled(state.solution, state.rows, violated, touching, doubt, non_uniqueness)


def _meeting_every_row(program: Program, scaling: Scaling, start: WorkingSet) -> _State:
    """Return a solution that meets every row (step 1). The pool is met before all are read."""
    rows, pool = start
    everything = np.arange(program.n)
    while True:
        solution, rows, found = _meeting_the_pool(program, scaling, rows, pool)
        if len(pool) == program.n:
            return _State(solution, rows, found.take(np.argsort(pool)))
        found = verdicts(program, solution, everything)
        missed = np.setdiff1d(everything[found.violated], rows)
        if not len(missed):
            return _State(solution, rows, found)
        pool = np.concatenate([np.setdiff1d(missed, pool), pool])
        worst = missed[np.argsort(-found.depth[missed], kind="stable")]
        rows = np.union1d(rows, worst[: len(rows) + 1])


def _meeting_the_pool(program: Program, scaling: Scaling, rows: Ints, pool: Ints) -> _State:
    solver = partial(solve, program, scaling=scaling)
    while True:
        solution, rows = solve_or_extend(program, scaling, solver, rows, pool)
        found = verdicts(program, solution, pool)
        missed = found.violated & ~np.isin(pool, rows)
        if not missed.any():
            return _State(solution, rows, found)
        added = worst_first(found, missed)[: max(HANDFUL, len(rows))]
        rows = np.concatenate([rows, pool[added]])


def _shortened(
    program: Program, scaling: Scaling, state: _State, violated: Ints, budget: Budget
) -> tuple[_State, str | None]:
    """Return the state without needless rows (step 2), and why it may still be too long."""
    depth = state.verdicts.depth
    slackest_first = state.rows[np.argsort(depth[state.rows], kind="stable")]
    # Those with room can usually go in one block.
    blocks = np.split(slackest_first, [(depth[state.rows] < -FEASIBILITY).sum()])
    solution, kept, doubt = shorten(program, scaling, state.solution, blocks, violated, budget)
    if len(kept) == len(state.rows):
        return state, doubt
    # Each row that went was checked at one step only, so the end result is checked afresh.
    found = verdicts(program, solution, np.arange(program.n))
    if np.isin(np.flatnonzero(found.violated), kept).all():
        return _State(solution, kept, found), doubt
    return state, "the support could not be reduced within the solver's accuracy"


def _idle_row(program: Program, state: _State) -> str | None:
    """Return the doubt that a row casts which stayed although it has room. Raise if it has much."""
    if program.rows.maker.any_solved:  # Own variables can meet a wall that no margin shows.
        return None
    found = state.verdicts.take(state.rows)
    room = -found.depth * found.clearly_met
    name = program.rows.named(state.rows[room > TOUCHING])
    if not name:
        return None
    doubt = f"the decision changes without scenario {name}, which it meets with room to spare"
    if (room > SPARE).any():
        raise SolverError(
            f"{doubt}; the program may be ill-conditioned, or improve without reaching an "
            "optimum. A small cost on variables that the objective barely feels may settle them"
        )
    return doubt


def _stand_in(
    program: Program,
    scaling: Scaling,
    state: _State,
    violated: Ints,
    touching: Ints,
    budget: Budget,
) -> str | None:
    """Return why rows that touch the decision may replace one in the support (step 3)."""
    candidates = np.setdiff1d(state.rows, violated)
    candidates = np.setdiff1d(candidates, _irreplaceable(program, state.solution, touching))
    for row in candidates[:, None]:
        if not budget.spend():
            return budget.reason()
        rest, name = np.setdiff1d(state.rows, row), program.rows.named(row)
        try:
            without = _meeting_the_pool(program, scaling, rest, np.concatenate([touching, rest]))
        except UnboundedError:
            continue
        except SolverError:
            return f"the solver fails without scenario {name}"
        if not verdicts(program, without.solution, row).clearly_violated[0]:
            return f"other scenarios can stand in for scenario {name} in the support"
    return None


def _irreplaceable(program: Program, solution: Solution, touching: Ints) -> Ints:
    """Return the needed rows whose boundaries the touching rows let the decision cross."""
    forth, back = solution.moved(solution.step), solution.moved(-solution.step)
    if any(verdicts(program, moved, touching).violated.any() for moved in (forth, back)):
        return touching[:0]
    return solution.needed[verdicts(program, forth, solution.needed).violated]
