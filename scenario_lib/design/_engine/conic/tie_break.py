"""The optimum of least norm, and the check that it is still an optimum.

From any optimum x*, `least_norm.py` moves along the face to a point x. The face is known only to
some angle, and an equation that is weaker than that passes for none. So the face can be too large,
and x is checked in the original form: it must lie in the cones, and the move must cost nothing,

    (q + Px*)'(x − x*) = 0.

Otherwise the "tie" was a gentle slope or curve, and a smaller face is tried.
"""

from dataclasses import replace

import numpy as np

from ...._checks import Floats
from ....errors import SolverError
from ..tolerances import (
    DEPENDENT,
    FAINT_CURVATURE,
    NEGLIGIBLE,
    ORDINARY,
    RANK_CUTOFF,
    SAFETY,
    UNEVEN,
)
from .face import Face
from .form import Form
from .least_norm import UNBROKEN, Tie, least_norm, second_program
from .solve import Optimum


def break_tie(form: Form, optimum: Optimum, face: Face) -> Tie | None:
    """Return the optimum of least norm, or None if the user's variables have no tie."""
    second = second_program(form, optimum, face)
    if second is None:
        return None
    least, stages = least_norm(second)

    move = least.x - optimum.x
    # A poorly known face, or a coarse second solve, excuses no more than an ordinary one would.
    tilt = min((face.noise - RANK_CUTOFF) / SAFETY, ORDINARY)
    error = least.error + optimum.error + tilt * abs(move)
    ordinary = ORDINARY * (form.typical_constant() + abs(move))
    excused = np.minimum(error, UNEVEN * optimum.error + ordinary)
    slope = form.q + form.P @ optimum.x
    allowed = abs(slope) @ (excused + RANK_CUTOFF * abs(move))
    if second.freedom > 1:  # Many nearly free directions, as a kernel has, count as ties.
        moved = np.where(abs(move) > error, optimum.x, 0)  # A cost that stays excuses nothing.
        allowed = max(allowed, NEGLIGIBLE * (abs(form.q) @ abs(moved) + moved @ (form.P @ moved)))
    give = abs(form.A) @ (error + RANK_CUTOFF * abs(move).max())
    if abs(slope @ move) <= allowed and form.is_met(least.x, give):
        return Tie(replace(least, error=error), stages)

    if second.freedom == 1:  # The one direction that looked free is not, so there is no tie.
        return None
    if face.noise > RANK_CUTOFF:  # Weaker equations now count.
        return break_tie(form, optimum, face._replace(noise=max(face.noise / SAFETY, RANK_CUTOFF)))
    # The cost of a move is z·Δs. So it shows the lines that bind with a multiplier near zero.
    costs = np.where(face.loose, -optimum.dual * (form.A @ move), 0)
    faint = costs > costs.max(initial=0) / 10
    if form.cones or not faint.any():  # The multipliers of cones are too inexact for this.
        raise SolverError(UNBROKEN)
    return break_tie(form, optimum, face._replace(loose=face.loose & ~faint))


def faint_directions(form: Form) -> Floats:
    """Return a basis for the decision's moves in which P is neither zero nor resolved."""
    curved = np.flatnonzero(form.P.diagonal() * form.users)
    scale = 1 / np.sqrt(form.P.diagonal()[curved])
    values, vectors = np.linalg.eigh(scale[:, None] * form.P[curved][:, curved].toarray() * scale)
    relative = values / values.max(initial=0)
    is_faint = (relative > DEPENDENT) & (relative < FAINT_CURVATURE)  # Too little to fix x.
    return np.linalg.qr(form.T[:, curved] @ (scale[:, None] * vectors[:, is_faint]))[0]
