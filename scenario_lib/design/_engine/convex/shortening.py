"""Dropping the rows that a decision does not need, within a count of solves.

Rows are tried in blocks, the largest blocks first, and a block that cannot go is halved. So the
first solves drop the most rows, and stopping early leaves a support that is valid, only longer.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...._checks import Ints
from ....errors import SolverError, UnboundedError
from ..conic.rescaled import Scaling
from ..model.program import Program
from .subproblem import Solution, solve
from .verdicts import verdicts

_WORK = 3200  # Solves times rows. It allows forty rows to be halved down to single ones.
_FEWEST_SOLVES = 12  # Enough to find by halving where a long run of equal rows stops being needed.


class Budget:
    """The solves that shortening a support may take. No clock is read, so results repeat."""

    def __init__(self, rows: int) -> None:
        self.allowed = max(_FEWEST_SOLVES, _WORK // max(rows, 1))
        self.asked = 0

    def spend(self) -> bool:
        self.asked += 1
        return not self.ran_out

    @property
    def ran_out(self) -> bool:
        return self.asked > self.allowed

    def reason(self) -> str:
        return f"shortening the support stopped early, after {self.allowed} solves"


class Shortened(NamedTuple):
    solution: Solution
    rows: Ints
    doubt: str | None  # Why a row that stayed may not be needed.


def shorten(
    program: Program,
    scaling: Scaling,
    solution: Solution,
    first: list[Ints],
    violated: Ints,
    budget: Budget,
) -> Shortened:
    """Return the rows that are left, with their solution.

    The blocks in `first` hold the rows that gave the solution, the least likely to be needed first.
    """
    needed, doubt = np.union1d(violated, solution.needed), None
    keys = program.rows.shuffle.keys
    rows, blocks = np.concatenate(first), deque(first)
    while blocks:
        block = blocks.popleft()
        block = block[~np.isin(block, needed)]
        if not len(block):
            continue
        if program.rows.effort.is_stuck:
            doubt = "shortening the support stopped early, since the solver kept stalling"
            break
        if not budget.spend():
            break
        rest = rows[~np.isin(rows, block)]
        without, unclear = _without(program, scaling, block, rest)
        if without:
            solution, rows = without, rest
            needed = np.union1d(needed, without.needed)
        elif len(block) == 1:
            # If the list cannot spare one of several equal rows, it cannot spare another.
            needed = np.union1d(needed, rows[keys[rows] == keys[block]])
            doubt = unclear or doubt
        else:
            blocks.extend(np.array_split(block, 2))
    return Shortened(solution, np.sort(rows), doubt)


def _without(
    program: Program, scaling: Scaling, dropped: Ints, rest: Ints
) -> tuple[Solution | None, str | None]:
    """Return the solution on the rest if it meets the dropped rows, and otherwise any doubt."""
    name = program.rows.named(dropped)
    try:
        solution = solve(program, np.sort(rest), scaling)
    except UnboundedError:
        return None, None
    except SolverError as failure:
        program.rows.effort.count_failure(failure)
        return None, f"the solver fails without scenario {name}"
    found = verdicts(program, solution, dropped)
    if not found.violated.any():
        return solution, None
    if found.clearly_violated.any():
        return None, None
    return None, f"whether scenario {name} is needed is below the solver's accuracy"
