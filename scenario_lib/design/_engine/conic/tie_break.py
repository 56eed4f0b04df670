"""The optimum of least norm, and the check that it is still an optimum.

From any optimum x*, `least_norm.py` moves along the face to a point x. That move should cost
nothing:

    (q + Px*)'(x − x*) = 0.

If it costs more than its error could, the "tie" was a very gentle slope.
"""

from dataclasses import replace

import numpy as np

from ...._checks import Floats
from ....errors import SolverError
from ..tolerances import DEPENDENT, FAINT_CURVATURE, NEGLIGIBLE, RANK_CUTOFF, SAFETY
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
    tilt = (face.noise - RANK_CUTOFF) / SAFETY  # The face itself is known only to this angle.
    error = least.error + optimum.error + tilt * abs(move)
    slope = form.q + form.P @ optimum.x
    allowed = abs(slope) @ (error + RANK_CUTOFF * abs(move))
    if second.freedom > 1:  # Many nearly free directions, as a kernel has, count as ties.
        size = abs(form.q) @ abs(optimum.x) + optimum.x @ (form.P @ optimum.x)
        allowed = max(allowed, NEGLIGIBLE * size)
    if slope @ move <= allowed:
        return Tie(replace(least, error=error), stages)

    # The move has a real cost, so the face was too large.
    if second.freedom == 1:  # The one direction that looked free has a slope, so there is no tie.
        return None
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
    return np.asarray(np.linalg.qr(form.T[:, curved] @ (scale[:, None] * vectors[:, is_faint]))[0])
