"""Guessing the rows that matter, while solving only small programs.

Solve roughly on a working set, evaluate the other rows, add the worst, and repeat: the method of
cutting planes. A large sample is approached through growing parts of it, so that it is read in full
only once. With a penalty ρ, a part of m rows stands for all N at the penalty ρN/m.

Everything here is a guess, which costs time when it is wrong and nothing else.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...._checks import Bools, Ints
from ....errors import InfeasibleError, SolverError, UnboundedError
from ..conic.form import Form
from ..conic.rescaled import Scaling
from ..effort import Stalled
from ..model.program import Program
from ..tolerances import BINDING, LEAST_RISE, SPARE
from .subproblem import Guess, Solution, guess, require_feasible
from .verdicts import Verdicts, verdicts

HANDFUL = 8  # Rows that cost the solver about as much as one more round does.
_GROWTH = 8  # From each part of a large sample to the next.
_RESERVE = 4  # For each row that the search starts from, this many more may come to matter.

_Optimum = TypeVar("_Optimum", Guess, Solution)


class WorkingSet(NamedTuple):
    """Where the search ended."""

    rows: Ints  # Likely to hold a support list.
    pool: Ints  # Those and other critical rows, the most critical first.


class _Round(NamedTuple):
    guess: Guess
    rows: Ints  # The working set.
    verdicts: Verdicts  # On the pool.


def search(program: Program, scaling: Scaling) -> WorkingSet:
    """Return the rows that are likely to matter."""
    sizes, last, violated_share = _part_sizes(program), None, 0.0
    while True:
        # If the rows that bound the program were not in the last pool, all of them get another go.
        size = next(sizes, program.n)
        rows, pool = _start(program, size, last and last.guess, violated_share)
        solver = partial(guess, program, scaling=scaling, weight=program.n / size)
        try:
            last = _grow(program, scaling, solver, rows, pool, exact=size == program.n)
        except (UnboundedError, SolverError):
            if len(pool) == program.n or program.rows.effort.is_stuck:
                raise
            last = None
            continue
        if size == program.n:
            return _working_set(last, pool)
        # The rows that were missed would overstate how many the true optimum violates.
        violated_share = np.count_nonzero(last.verdicts.depth[np.isin(pool, last.rows)] > 0) / size


def first_form(program: Program) -> Form:
    """Return the form on the rows that the search starts from, which is compiled just once."""
    size = next(_part_sizes(program))
    rows, _ = _start(program, size, None, 0.0)
    return program.form(rows, program.n / size)


def solve_or_extend(
    program: Program, scaling: Scaling, solver: Callable[[Ints], _Optimum], rows: Ints, pool: Ints
) -> tuple[_Optimum, Ints]:
    """Return the optimum on these rows or, failing that, on more from the front of the pool."""
    effort = program.rows.effort
    while True:
        rows = np.sort(rows)
        try:
            optimum = solver(rows)
        except InfeasibleError:
            require_feasible(program, rows, scaling)
            raise SolverError(
                "the program is barely feasible, or too ill-conditioned to solve"
            ) from None
        except (UnboundedError, SolverError) as failure:
            effort.count_failure(failure)
            if isinstance(failure, Stalled):  # As it does where the rows are barely infeasible.
                with suppress(UnboundedError, SolverError):
                    require_feasible(program, rows, scaling)
            # Few rows can leave the program unbounded, or so nearly that the solver stalls.
            others = pool[~np.isin(pool, rows)]
            if not len(others) or effort.is_stuck:
                raise
            rows = np.concatenate([rows, others[: max(HANDFUL, len(rows))]])
        else:
            effort.stalls = 0
            return optimum, rows


def worst_first(found: Verdicts, among: Bools) -> Ints:
    """Return places, violated rows first, and each entry's worst before any second worst."""
    places = np.flatnonzero(among)
    places = places[np.lexsort((-found.depth[places], found.entry[places]))]
    entry, met = found.entry[places], ~found.violated[places]
    rank_in_entry = np.arange(len(places)) - np.searchsorted(entry, entry)
    rank_in_entry[met] = 0
    return places[np.lexsort((-found.depth[places], rank_in_entry, met))]


def _part_sizes(program: Program) -> Iterator[int]:
    smallest = 2 * program.rows.handful
    if program.penalty is None:  # Then a whole pool costs only its evaluation.
        smallest = max(smallest, program.rows.pool)
    sizes = [program.n]
    while sizes[-1] > 2 * smallest:
        sizes.append(sizes[-1] // _GROWTH)
    return reversed(sizes)


def _start(
    program: Program, size: int, before: Guess | None, violated_share: float
) -> tuple[Ints, Ints]:
    """Return a working set and a pool among the first `size` rows, from the last part's optimum."""
    part, count = np.arange(size), program.rows.handful
    if before is None:
        return (part if program.penalty else part[:count]), part

    depth = verdicts(program, before, part).depth
    if program.penalty:
        # The share comes from a part that was smaller, so allow three of its standard deviations.
        expected = violated_share * size
        count += int(expected + 3 * np.sqrt(expected * _GROWTH))
    kept = program.rows.pool + _RESERVE * count
    # A stable sort is slow, so it gets only the rows that are deep enough.
    pool = np.flatnonzero(depth >= np.sort(depth)[-kept:].min())
    pool = pool[np.argsort(-depth[pool], kind="stable")[:kept]]
    if not program.penalty:
        count += min(int((depth > -BINDING).sum()), _RESERVE * count)
    return pool[:count], pool


def _grow(
    program: Program,
    scaling: Scaling,
    solver: Callable[[Ints], Guess],
    rows: Ints,
    pool: Ints,
    exact: bool,
) -> _Round:
    """Return the last round of exchanging rows with the pool.

    That ends when none is violated, or the value no longer rises. If not `exact`, it is enough that
    the working set holds most of the violated rows, as it can under a penalty.
    """
    value = -np.inf
    while True:
        optimum, rows = solve_or_extend(program, scaling, solver, rows, pool)
        found, outside = verdicts(program, optimum, pool), ~np.isin(pool, rows)
        missed = np.count_nonzero(outside & found.violated)
        paid_for = np.count_nonzero(~outside & found.violated)
        if missed <= (0 if exact else paid_for):
            return _Round(optimum, rows, found)
        before, value = value, program.sign * program.value(optimum.point, rows)
        # Rows that do not raise the value only choose among tied optima.
        if not value > before + LEAST_RISE * abs(value):
            return _Round(optimum, rows, found)

        # Under a penalty few rows are slack, and without them the next optimum swings further.
        if not program.penalty:
            rows = pool[~outside & (found.depth > -SPARE)]
        wanted = missed + HANDFUL  # Rows that are nearly violated save rounds.
        affordable = max(program.rows.handful // 2, len(rows))
        added = worst_first(found, outside)[: min(wanted, affordable)]
        rows = np.concatenate([rows, pool[added]])


def _working_set(last: _Round, pool: Ints) -> WorkingSet:
    found, inside = last.verdicts, np.isin(pool, last.rows)
    # If rows outside are still violated, the optimum is tied, and slack rows may break the tie.
    tied = (found.violated & ~inside).any()
    likely = inside if tied else inside & (found.depth > -BINDING)
    if not likely.any():  # If every row binds, their depths have no range to be measured by.
        likely = inside & ~found.clearly_met
    return WorkingSet(pool[likely], pool[np.lexsort((-found.depth, ~inside))])
