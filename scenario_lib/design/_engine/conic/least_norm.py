"""The point of least norm on a face.

All optima lie on one face of the cones, and they share Px. So they are the x with

    Ex = Ex*  and the loose lines in their cones,

where x* is any optimum, and E holds P and the lines that are constant on the face. If those
equations fix the user's variables Tx, there is no tie. Otherwise the *second program* minimises
‖Tx‖ over this set, so that no optimality is traded for norm.

An offset or a mix of units can make one part of that norm drown the rest. The rest is then settled
in a further second program, among the points that the large part leaves.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import norm

from ...._checks import Floats
from ....errors import InfeasibleError, ScenarioError, SolverError, UnboundedError
from ..tolerances import LARGE, LIKE, ORDINARY, PROOF, RANK_CUTOFF
from .elimination import eliminate
from .face import Face, face_of
from .form import NO_OWNER, Form
from .solve import Optimum, solve_finely

UNBROKEN = "several decisions are optimal, and the one of least norm cannot be found accurately"


class Tie(NamedTuple):
    optimum: Optimum
    stages: list[tuple[Form, Face]]  # The programs that led to it, each with what binds there.


class Second(NamedTuple):
    form: Form
    freedom: int  # The number of directions in which the user's variables are free.


def second_program(form: Form, optimum: Optimum, face: Face) -> Second | None:
    """Return the second program, or None if the face fixes the user's variables."""
    users = form.users
    E = sp.vstack([face.A[~face.loose], _unit_lines(form.P)], format="csr")
    outer, rest = eliminate(E, users, face.noise)
    on_users = (outer @ E)[:, users].toarray()
    _, singular, basis = np.linalg.svd(on_users, full_matrices=len(on_users) < int(users.sum()))
    rank = int((singular > face.noise).sum())
    if rank == users.sum():
        return None
    fixed, free = basis[:rank], basis[rank:]

    held = E  # These are sparse, and serve if they leave the free directions exactly free.
    if (singular[rank:] >= PROOF).any():
        from_users = sp.eye_array(len(users), format="csr")[users]
        held = sp.vstack([rest @ E, sp.csr_array(fixed) @ from_users], format="csr")
    directions = _changing_part(form, free, face.noise)
    moves = sp.csr_array(directions.T) @ form.T
    second = Form(
        P=sp.csr_array(moves.T @ moves),
        q=(form.origin @ directions) @ moves,
        A=sp.vstack([held, face.A[face.loose]], format="csr"),
        b=np.concatenate([held @ optimum.x, face.b[face.loose]]),
        T=form.T,
        origin=form.origin,
        zero=held.shape[0],
        nonneg=int(face.loose[form.inequalities].sum()),
        cones=face.cones,
        owner=np.concatenate([np.full(held.shape[0], NO_OWNER), form.owner[face.loose]]),
    )
    return Second(second, len(free))


def least_norm(second: Second) -> Tie:
    """Return the point of least norm, with the programs that led to it.

    One solve sees only the largest part of the norm. What it leaves open takes another.
    """
    try:
        least = solve_finely(second.form)
    except (InfeasibleError, UnboundedError) as failure:  # Neither can be: x* is on the face.
        raise SolverError(UNBROKEN) from failure
    form, least = _without_grazing_lines(second.form, least)
    face = face_of(form, least)
    if rest := _beyond_the_slope(form, least, face):
        return _continued(Tie(least, [(form, face)]), rest)
    rest = _in_the_light_columns(form, least)
    if rest and rest.freedom < second.freedom:
        with suppress(SolverError):  # Holding them may leave no room. The replay judges that.
            return _continued(Tie(least, [(form, face)]), rest)
    return Tie(least, [(form, face)])


def _continued(tie: Tie, rest: Second) -> Tie:
    last, stages = least_norm(rest)
    return Tie(replace(last, error=last.error + tie.optimum.error), [*tie.stages, *stages])


def _without_grazing_lines(form: Form, least: Optimum) -> tuple[Form, Optimum]:
    """Return the form without lines that bind with no multiplier, and its optimum.

    Such a line, as x >= 0 is at zero, halves the digits of x. It shows by a slack and a multiplier
    of like size. Without it the optimum is the same.
    """
    s, z = least.slack, least.dual
    grazing = np.zeros(len(s), bool)
    grazing[form.inequalities] = ((s < LIKE * z) & (z < LIKE * s))[form.inequalities]
    if not form.cones or not grazing.any():  # With no curved cone, magnifying has dealt with it.
        return form, least
    fewer = form.take(np.flatnonzero(~grazing))
    try:
        again = solve_finely(fewer)
    except ScenarioError:
        return form, least
    is_met = form.slack(again.x) >= -(abs(form.A) @ again.error)
    return (fewer, again) if is_met[grazing].all() else (form, least)


def _beyond_the_slope(form: Form, least: Optimum, face: Face) -> Second | None:
    """Return the second program on the face of a solve that saw only the norm's slope.

    Far from zero the norm is all but linear, and its curvature is below the solver's accuracy. On
    that face the slope is gone.
    """
    slope = abs(form.q + form.P @ least.x).max()
    curvature = abs(form.P).max() * max(abs(least.x[form.users]).max(), least.reach)
    if slope <= LARGE * curvature:  # Only a larger slope hides it.
        return None
    found = second_program(replace(form, P=sp.csr_array(form.P.shape)), least, face)
    if found and len(found.form.b) - found.form.zero < len(form.b) - form.zero:
        return found
    return None


def _in_the_light_columns(form: Form, least: Optimum) -> Second | None:
    """Return the second program for what is still free, with the heavy columns held.

    Columns in a far smaller unit add too little to the norm for the solver to see.
    """
    curvature = form.P.diagonal()
    slope = form.q + form.P @ least.x
    weight = abs(slope) + curvature * abs(least.x[form.users]).max()
    heavy = weight > ORDINARY * weight.max()
    if not heavy.any() or not curvature[~heavy].any():
        return None
    held = form.with_equalities(sp.eye_array(len(heavy), format="csr")[heavy], least.x[heavy])
    loose = np.arange(len(held.b)) >= held.zero
    everywhere = Face(held.A, held.b, loose, ~loose, ~loose, held.cones, RANK_CUTOFF)
    return second_program(replace(held, P=sp.csr_array(form.P.shape)), least, everywhere)


def _unit_lines(P: sp.csr_array) -> sp.csr_array:
    lengths = norm(P, axis=1)
    return sp.diags_array(1 / lengths[lengths > 0]) @ P[lengths > 0]


def _changing_part(form: Form, free: Floats, noise: float) -> Floats:
    """Return a basis for the moves of the user's variables.

    The rest of their norm would drown them.
    """
    free = np.where(abs(free) < noise, 0, free)
    return np.linalg.qr(form.T[:, form.users] @ free.T)[0]
