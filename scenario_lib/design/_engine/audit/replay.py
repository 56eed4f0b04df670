"""A convex design claims that its support alone gives it. Solving again tests that.

The rows of the replay are the support and a few idle rows, in the opposite order. Idle rows cannot
move the optimum of least norm. But an interior-point solver that breaks no tie ends near the centre
of the optima, and any row moves that. So a tie that was left unbroken shows as another decision.

Another solve on those rows, usually plain cvxpy's, has already confirmed the value. If it has the
same decision too, the replay is done. Otherwise the optimum is tied or that solve is too coarse,
and the engine solves on those rows.

No row moves the centre along a tie that no margin sees, as between x and y where rows hold only
x + y. There the replay would repeat a mistake, so the tie-break's own error is judged as well.

A kernel gives the objective directions whose curvature is real, but too faint to fix the decision.
A move in those is excused, provided that the margins do not show it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._checks import Floats, Ints
from ..conic.least_norm import UNBROKEN
from ..model.point import Point
from ..tolerances import SAFETY, SAME_DECISION, UNEVEN
from .failure import failed
from .reading import Reading

_IDLE = 2  # Rows that are nearest to their boundary, and as many at random.
_COMPARED = 16  # Rows of the support on which the margins of two decisions are compared.


class Replayed(NamedTuple):
    point: Point
    error: Floats  # Of each entry.
    vague: Floats  # Orthonormal columns: directions in which the objective is all but flat.


def replayed_rows(reading: Reading, support: Ints) -> Ints:
    """Return the support and a few idle rows, in the opposite of the engine's order."""
    return np.union1d(support, reading.witnesses(support, _IDLE))[::-1]


def require_resolved_tie(reading: Reading, error: Floats) -> None:
    """Raise SolverError if the error of a tie-break is large in some entry's own unit.

    The margins give that unit. Each entry gets its own share of the error, so that none cancel.
    The error is taken at the low end of its estimate, since a curved face inflates that.
    """
    shares = np.random.default_rng(0).uniform(-1, 1, len(error))
    if reading.shows(shares * error / SAFETY):
        raise failed(UNBROKEN)


def require_same_decision(
    reading: Reading,
    sizes: Floats,
    support: Ints,
    rows: Ints,
    other: Point,
    solve: Callable[[Ints], Replayed],
) -> None:
    """Raise SolverError unless the `other` solve, or a new one on `rows`, has the same decision.

    `sizes` says what is large in each entry's own unit. It can only make the check stricter.
    """
    compared = np.setdiff1d(rows, support[_COMPARED:])
    if _is_same(reading, sizes, other, compared, vague=np.empty((len(sizes), 0))):
        return
    again = solve(rows)
    moved = abs(again.point.flat - reading.point.flat)
    if (moved <= UNEVEN * again.error).all():
        return
    if _is_same(reading, sizes, again.point, compared, again.vague):
        return
    raise failed(
        f"the decision moves by {moved.max():.3g} when its support is solved again in another "
        "order, so several decisions are about as good and the choice among them is not stable"
    )


def _is_same(reading: Reading, sizes: Floats, other: Point, rows: Ints, vague: Floats) -> bool:
    """Whether the margins agree, and the entries, each in its own unit and beside the largest."""
    ours, tolerance = reading.point, reading.tolerance
    move = other.flat - ours.flat
    moves = abs(move - vague @ (move @ vague))
    if (moves > SAME_DECISION.share * sizes + SAME_DECISION.ulps * abs(ours.flat)).any():
        return False
    moved = moves.max() / SAME_DECISION.share
    # A decision of zero has no size of its own.
    if not (moved <= abs(ours.flat).max() or moved <= min(1.0, tolerance.data_spreads[0])):
        return False
    theirs = reading.rows.margins(other, rows)
    differences = abs(theirs - reading.rows.margins(ours, rows))
    # An infinite margin says only on which side of a wall a row is, and it may be on the wall.
    differences[~np.isfinite(differences)] = 0
    return not tolerance.exceeded(differences, rows, SAME_DECISION).any()
