"""The checks on a decision's margins, which convex and picked designs share."""

from typing import NamedTuple

import numpy as np

from ...._checks import Ints
from ..model.point import Point
from ..model.program import Program
from ..tolerances import COUNTED, FEASIBILITY, WRONG
from . import fixed
from .failure import failed
from .reading import Reading
from .second_opinion import require_agreement


class Findings(NamedTuple):
    reading: Reading
    violated: Ints  # Rows of the support that the decision misses.
    uncounted: Ints  # Other rows that it misses, which must join the support.
    residual: float  # The worst miss of a constraint that no penalty pays for.


def examine(program: Program, point: Point, support: Ints) -> Findings:
    """Return the rows that a decision misses, from margins that a second evaluator confirms."""
    if not np.isfinite(point.flat).all() or not np.isfinite(program.value(point, support)):
        raise failed("the decision or its value is not finite")
    reading = Reading(program.rows, point)
    require_agreement(reading, support)

    everything = np.arange(program.n)
    missed = reading.missed(everything, COUNTED)
    in_support = np.isin(missed, support)
    violated, uncounted = missed[in_support], missed[~in_support]
    unpaid = np.delete(everything, violated) if program.penalty else everything
    residual = max(reading.worst_miss(unpaid), fixed.worst_miss(program.fixed, point))
    return Findings(reading, violated, uncounted, residual)


def require_rows_met(program: Program, findings: Findings) -> None:
    """An optimum meets every row, except those of a penalised support."""
    suspects = np.union1d(findings.uncounted, program.firm(findings.violated))
    wrong = findings.reading.missed(suspects, WRONG)
    if len(wrong):
        raise failed(f"the decision violates scenario {program.rows.named(wrong)}")


def require_fixed_met(program: Program, point: Point, share: float = FEASIBILITY) -> None:
    constraint = fixed.broken(program.fixed, point, share)
    if constraint is not None:
        raise failed(f"the decision violates {str(constraint)[:200]}")
