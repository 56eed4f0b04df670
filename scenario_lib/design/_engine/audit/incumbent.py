"""No design may be worse than a point that another solve has found.

A design claims to be optimal on its support. So any *rival* that meets those rows and the fixed
constraints, and has a clearly better value, refutes it. It does not matter which solve the rival
came from, or whether that solve passed its own audit.
"""

from typing import NamedTuple

import numpy as np

from ...._checks import Floats, Ints
from ..conic.rescaled import Scaling
from ..model.formulas import Sizes
from ..model.margins import ENTRIES
from ..model.plain import Plain
from ..model.point import Point
from ..model.program import Program
from ..model.terms import Term
from ..tolerances import CLEAR, COARSE, ORDINARY, ROUNDING, SAME_DECISION, VANISHING
from . import fixed
from .failure import failed
from .reading import Reading


class Rival(NamedTuple):
    point: Point
    error: float  # By how much its value may differ from the optimum.


class Incumbent:
    """The points that have been found for one program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._rivals: list[Rival] = []

    def add_plain(self, plain: Plain, rows: Ints) -> Rival:
        point = plain.point.projected()
        return self._kept(point, self._ordinary_error(point, rows) + plain.gain)

    def add(self, point: Point, move: Floats, rows: Ints, scaling: Scaling) -> Rival:
        """Add one of the engine's points, whose numerical error is of the size of this move."""
        value = self._program.value(point, rows)
        error = abs(self._program.value(point.moved(move), rows) - value)
        ordinary = self._ordinary_error(point, rows)
        if scaling is Scaling.CENTRED:  # An offset makes the value large, but not its error.
            ordinary = min(ordinary, CLEAR * error + ROUNDING * abs(value))
        return self._kept(point, ordinary + error)

    def require_unbeaten(self, reading: Reading, support: Ints) -> None:
        for rival in self._rivals:
            advantage = self.advantage(rival, reading, support)
            if advantage > rival.error and self._is_feasible(rival.point, reading, support):
                raise failed(f"another solve reaches a value that is better by {advantage:.3g}")

    def advantage(self, rival: Rival, reading: Reading, support: Ints) -> float:
        """Return by how much the rival's value is better than that of the design."""
        program = self._program
        ours, theirs = program.value(reading.point, support), program.value(rival.point, support)
        return program.sign * (ours - theirs)

    def _kept(self, point: Point, error: float) -> Rival:
        self._rivals.append(Rival(point, error))
        return self._rivals[-1]

    def _is_feasible(self, point: Point, reading: Reading, support: Ints) -> bool:
        program = self._program
        if fixed.broken(program.fixed, point, COARSE) is not None:
            return False
        firm = program.firm(support)
        misses = -program.rows.margins(point, firm)
        return not reading.tolerance.exceeded(misses, firm, SAME_DECISION).any()

    def _ordinary_error(self, point: Point, rows: Ints) -> float:
        program = self._program
        size = Sizes(point.values).size(Term(">=", program.objective.expr)).item()
        origin = point.moved(-point.flat).values
        constants = abs(program.rows.formula_margins(origin, program.rows.probes[:4])[:, ENTRIES])
        constants = constants[np.isfinite(constants) & (constants > 0)]
        unit = float(np.median(constants)) if constants.size else 1.0
        unit *= max(1.0, program.penalty or 0)
        return float(ORDINARY * (size + abs(program.value(point, rows)) + VANISHING * unit))
