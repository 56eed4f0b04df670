"""Whether an optimum meets each row, as far as its numerical error lets that be told.

The error of a margin is how far it changes when the point moves by its own error. Two measures come
from the margins m, and both are positive for a violation:

    depth = −m / (the largest |m| of that entry over the rows),   excess = −m / (the error of m).

A row's measure is that of its worst entry. Depth ranks rows, and excess decides about them.
"""

from dataclasses import dataclass

import numpy as np

from ...._checks import Bools, Floats, Ints
from ..model.margins import SOLVED, finite_size
from ..model.program import Program
from ..model.rows import PROBES
from ..tolerances import CLEAR, FEASIBILITY, ROUNDING, UNEVEN
from .subproblem import Guess, Solution


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One of each for a row."""

    depth: Floats
    excess: Floats
    entry: Ints  # Which of its entries is the deepest.

    @property
    def violated(self) -> Bools:
        return self.excess > 1

    @property
    def clearly_violated(self) -> Bools:
        return self.excess > CLEAR

    @property
    def clearly_met(self) -> Bools:
        return self.excess < -CLEAR

    def take(self, places: Ints) -> "Verdicts":
        return Verdicts(self.depth[places], self.excess[places], self.entry[places])


@dataclass(frozen=True, eq=False)
class _Scale:
    """One of each for an entry, from the first rows that are judged."""

    noise: Floats  # The error of its margins.
    reach: Floats  # The largest of them.

    @property
    def tied(self) -> Bools:
        """Whether every row is on the boundary, so that being on it says nothing about any."""
        return self.reach <= 2 * self.noise

    def believed(self, rounding: Floats) -> Floats:
        """Return the margin beyond which a row is violated or clearly met, whatever its error."""
        return np.where(self.tied, np.inf, FEASIBILITY * self.reach + CLEAR * rounding)


def verdicts(program: Program, optimum: Guess | Solution, rows: Ints) -> Verdicts:
    depth, excess, entry = np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows), int)
    if not len(rows):
        return Verdicts(depth, excess, entry)

    scale = None
    for places in program.rows.chunks(np.arange(len(rows))):
        part = rows[places]
        margins = program.rows.margins(optimum.point, part)
        scale = scale or _scale(program, optimum, part, margins)
        depths = _depths(program, margins, scale)
        depth[places], entry[places] = depths.max(axis=1), depths.argmax(axis=1)

        errors = np.broadcast_to(scale.noise, margins.shape)
        if isinstance(optimum, Solution):
            errors = _errors_row_by_row(program, optimum, part, margins, scale)
        # 0/0 is an entry that holds whatever the decision, such as 0·x >= 0.
        excess[places] = np.fmax(-margins / errors, -np.inf).max(axis=1)
    return Verdicts(depth, excess, entry)


def _scale(program: Program, optimum: Guess | Solution, rows: Ints, margins: Floats) -> _Scale:
    noise = _noise(program, optimum, rows[:PROBES], margins[:PROBES]).max(axis=0)
    return _Scale(noise, finite_size(margins).max(axis=0) + noise)


def _depths(program: Program, margins: Floats, scale: _Scale) -> Floats:
    # With a penalty one slack covers all of a row's entries, so they share a unit.
    unit = scale.reach if program.penalty is None else scale.reach.max()
    depths = -margins / np.maximum(unit, np.finfo(float).tiny)
    return np.where(scale.tied & (margins >= -scale.noise), -1, depths)


def _errors_row_by_row(
    program: Program, solution: Solution, rows: Ints, margins: Floats, scale: _Scale
) -> Floats:
    """Return the errors of the margins, worked out afresh for each row where they could matter."""
    rounding = UNEVEN * ROUNDING * program.rows.sizes(solution.point, rows[:PROBES])
    has_room = margins > scale.believed(rounding.max(axis=0))
    errors = np.where(has_room, 0, scale.noise)
    is_near = abs(margins) <= UNEVEN * CLEAR * scale.noise + FEASIBILITY * scale.reach
    close = (is_near & ~has_room).any(axis=1)
    if not close.any():
        return errors
    near = margins[close]
    own = _noise(program, solution, rows[close], near)
    rounding = ROUNDING * program.rows.sizes(solution.point, rows[close])
    own = np.maximum(own, rounding)
    # The sign of a margin m beyond `believed` stands, however large its estimated error e:
    #     m > 0:  error = 0, so excess = −∞ and the row is clearly met;
    #     m < 0:  error = min(e, |m|/2), so excess >= 2 and the row is violated.
    believed_error = np.where(near > 0, 0, np.minimum(own, abs(near) / 2))
    errors[close] = np.where(abs(near) > scale.believed(rounding), believed_error, own)
    return errors


def _noise(program: Program, optimum: Guess | Solution, rows: Ints, margins: Floats) -> Floats:
    """Return how far the margins of these rows change when the optimum moves by its error."""
    point, noise = optimum.point, np.zeros_like(margins)
    for move in optimum.errors:
        moved = program.rows.formula_margins(point.moved(move).values, rows)
        noise = np.maximum(noise, finite_size(moved - margins))
    noise[:, SOLVED] = program.rows.solve_errors(point, rows, abs(optimum.errors).max(axis=0))
    return noise
