"""The optimum of least norm.

All optima lie on one face of the cones, and they share Px. So they are the x with

    Ex = Ex*  and the loose lines in their cones,

where x* is any optimum, and E holds P and the lines that are constant on the face. If those
equations fix the user's variables Tx, there is no tie. Otherwise a second solve minimises ‖Tx‖ over
this set, so that no optimality is traded for norm.

That move should cost nothing. If it does cost a little, either the face was slightly tilted, and
then there are optima close to where the move ended, or the "tie" was a very gentle slope.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._checks import Floats
from ...errors import InfeasibleError, ScenarioError, SolverError, UnboundedError
from .accuracy import PROOF, SAFETY, SINGULAR
from .elimination import eliminate
from .face import Face, face_of
from .form import NO_OWNER, Form
from .solve import Optimum, solve_finely

_LINEAR = 1e4  # A slope this many times the curvature hides it.
_NEGLIGIBLE = 1e-7  # Of the objective: about what an ordinary solve leaves open.
_FAINT = 1e-14, 1e-6  # Of the largest curvature: above rounding, and too little to fix x.
_NEARBY = 0.02  # Of the move: well above any tilt of the face, and well below the move itself.
_UNBROKEN = "several decisions are optimal, and the one of least norm cannot be found accurately"


class Tie(NamedTuple):
    optimum: Optimum
    stages: list[tuple[Form, Face]]  # The programs that led to it, each with what binds there.


def break_tie(form: Form, optimum: Optimum, face: Face) -> Tie | None:
    """None if the user's variables are the same at every optimum."""
    found = _on_the_face(form, optimum, face)
    if found is None:
        return None
    second, freedom = found
    least, stages = _least_norm(second)

    move = least.x - optimum.x
    tilt = (face.noise - SINGULAR) / SAFETY  # The face itself is known only to this angle.
    error = least.error + optimum.error + tilt * abs(move)
    is_free = _is_free(form, optimum.x, move, error, freedom)
    if is_free or _is_optimal_nearby(form, optimum, least.x):
        return Tie(replace(least, error=error), stages)

    # The move has a real cost, so the face was too large.
    if freedom == 1:  # The one direction that looked free has a slope, so there is no tie.
        return None
    if smaller := _with_faint_lines(form, optimum, face, move):
        return break_tie(form, optimum, smaller)
    raise SolverError(_UNBROKEN)


def _is_free(form: Form, x: Floats, move: Floats, error: Floats, freedom: int) -> bool:
    """Whether the move from x costs no more than its error could."""
    slope = form.q + form.P @ x
    allowed = abs(slope) @ (error + SINGULAR * abs(move))
    if freedom > 1:  # Many nearly free directions, as a kernel has, count as ties.
        size = abs(form.q) @ abs(x) + x @ (form.P @ x)
        allowed = max(allowed, _NEGLIGIBLE * size)
    return bool(slope @ move <= allowed)


def _with_faint_lines(form: Form, optimum: Optimum, face: Face, move: Floats) -> Face | None:
    """The cost of a move is z·Δs. So it shows the lines that bind with a multiplier near zero."""
    if form.cones:  # Their multipliers are too inexact for this.
        return None
    costs = np.where(face.loose, -optimum.dual * (form.A @ move), 0)
    faint = costs > costs.max(initial=0) / 10
    return face._replace(loose=face.loose & ~faint) if faint.any() else None


def faint_directions(form: Form) -> Floats:
    """A basis for the moves of the user's variables in which P is neither zero nor resolved."""
    curved = np.flatnonzero(form.P.diagonal() * form.users)
    scale = 1 / np.sqrt(form.P.diagonal()[curved])
    values, vectors = np.linalg.eigh(scale[:, None] * form.P[curved][:, curved].toarray() * scale)
    relative = values / values.max(initial=0)
    is_faint = (relative > _FAINT[0]) & (relative < _FAINT[1])
    return np.asarray(np.linalg.qr(form.T[:, curved] @ (scale[:, None] * vectors[:, is_faint]))[0])


def _least_norm(form: Form) -> Tie:
    """Far from zero the norm is all but linear, and its curvature is below the solver's accuracy.

    What its slope leaves open is then settled on the face of that solve, where the slope is gone.
    """
    try:
        least = solve_finely(form)
    except (InfeasibleError, UnboundedError) as failure:  # Neither can be: x* is on the face.
        raise SolverError(_UNBROKEN) from failure
    face = face_of(form, least)
    slope = abs(form.q + form.P @ least.x).max()
    curvature = abs(form.P).max() * max(abs(least.x[form.users]).max(), least.reach)
    if slope > _LINEAR * curvature:
        linear = replace(form, P=sp.csr_array(form.P.shape))
        found = _on_the_face(linear, least, face)
        if found and len(found[0].b) - found[0].zero < len(form.b) - form.zero:
            last, stages = _least_norm(found[0])
            return Tie(replace(last, error=last.error + least.error), [(form, face), *stages])
    return Tie(least, [(form, face)])


def _is_optimal_nearby(form: Form, optimum: Optimum, x: Floats) -> bool:
    """Whether the program, held near x, wins back most of what the move to x has cost."""
    users = sp.eye_array(len(x), format="csr")[form.users]
    radius = _NEARBY * abs(users @ (x - optimum.x)).max()
    sides = sp.vstack([users, -users], format="csr")
    try:
        best = solve_finely(form.with_inequalities(sides, sides @ x + radius)).x
    except ScenarioError:
        return False
    slope = form.q + form.P @ optimum.x
    return bool(slope @ (best - optimum.x) < slope @ (x - optimum.x) / 2)


def _on_the_face(form: Form, optimum: Optimum, face: Face) -> tuple[Form, int] | None:
    """The second program, and the number of directions in which the user's variables are free."""
    users = form.users
    E = sp.vstack([face.A[~face.loose], _unit_lines(form.P)], format="csr")
    outer, rest = eliminate(E, users, face.noise)
    on_users = (outer @ E)[:, users].toarray()
    _, singular, basis = np.linalg.svd(on_users, full_matrices=len(on_users) < users.sum())
    rank = int((singular > face.noise).sum())
    if rank == users.sum():
        return None
    fixed, free = basis[:rank], basis[rank:]

    held = E  # These are sparse, and serve if they leave the free directions exactly free.
    if (singular[rank:] >= PROOF).any():
        from_users = sp.eye_array(len(users), format="csr")[users]
        held = sp.vstack([rest @ E, sp.csr_array(fixed) @ from_users], format="csr")
    directions = _changing_part(form, free, face.noise)
    norm = sp.csr_array(directions.T) @ form.T
    second = Form(
        P=sp.csr_array(norm.T @ norm),
        q=(form.origin @ directions) @ norm,
        A=sp.vstack([held, face.A[face.loose]], format="csr"),
        b=np.concatenate([held @ optimum.x, face.b[face.loose]]),
        T=form.T,
        origin=form.origin,
        zero=held.shape[0],
        nonneg=int(face.loose[form.inequalities].sum()),
        cones=face.cones,
        owner=np.concatenate([np.full(held.shape[0], NO_OWNER), form.owner[face.loose]]),
    )
    return second, len(free)


def _unit_lines(P: sp.csr_array) -> sp.csr_array:
    lengths = np.sqrt(P.power(2).sum(axis=1))
    return sp.diags_array(1 / lengths[lengths > 0]) @ P[lengths > 0]


def _changing_part(form: Form, free: Floats, noise: float) -> Floats:
    """A basis for the moves of the user's variables. The rest of their norm would drown them."""
    free = np.where(abs(free) < noise, 0, free)
    return np.asarray(np.linalg.qr(form.T[:, form.users] @ free.T)[0])
