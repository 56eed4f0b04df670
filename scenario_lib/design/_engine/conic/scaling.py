"""Equivalent forms that a solver finds easier.

`without_units` multiplies line i by r_i and column j by c_j, where the logarithms solve

    log|A_ij| + log r_i + log c_j = 0  for every coefficient,

in the least-squares sense (Curtis and Reid's scaling). The objective counts as one more line, and b
as a column that is not scaled. The lines of a curved cone can only be scaled in ways that keep the
cone. The result hardly depends on the units in which the program was stated.

`orthogonal` makes the user's columns orthonormal, however alike they were.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from ...._checks import Bools, Floats, Ints
from ..tolerances import DEPENDENT, FAR, LARGE, MINOR, RIDGE, SOME, TAIL
from .form import NO_OWNER, Form, block_diagonal
from .squares import square_starts, turning

_DENSE = 1_000_000  # The most numbers in a matrix that is factorised as a dense one.


class _Symmetries(NamedTuple):
    """The scalings of lines that keep each cone: after `turn`, their logarithms are `tied @ u`."""

    turn: sp.csr_array
    tied: sp.csr_array


class _Equations(NamedTuple):
    """log|entry| + log r[line] + power · log c[column] = 0, each with this weight in the fit."""

    entry: Floats
    line: Ints
    column: Ints
    power: Floats
    weight: Floats


def without_units(form: Form, sides: Floats | None = None) -> Form:
    return unit_free(form, sides)[0]


def unit_free(form: Form, sides: Floats | None = None) -> tuple[Form, sp.csr_array, Floats]:
    """Return an equivalent form with entries near 1, and likewise any `sides` of its squares.

    With it come the matrix that multiplied the lines, and the factors of the columns.
    """
    turn, tied = _symmetries(form)
    A, b = sp.coo_array(turn @ form.A), turn @ form.b
    A.eliminate_zeros()
    line_logs, column_logs = _scales(form, A, b if sides is None else sides, tied)
    lines, columns = turn @ _line_scales(form, line_logs), np.exp(column_logs)
    scaled = replace(form, A=sp.csr_array(lines @ A), b=lines @ b)
    scaled = scaled.substituted(sp.diags_array(columns, format="csr"))
    return scaled, lines @ turn, columns


def orthogonal(form: Form, beyond: float = 0.0, mixing: int = 0) -> Form:
    """Return the form with orthonormal user's columns, if their condition number is beyond this.

    Only lines count that mention at least `mixing` of those columns. Bounds and the like mention
    one, and hide how alike the columns are in the data.
    """
    users = np.flatnonzero(form.users)
    A = form.A[:, users]
    A = A[np.diff(A.indptr) >= mixing]
    if not len(users) <= A.shape[0] <= _DENSE / len(users):
        return form
    _, singular, basis = np.linalg.svd(A.toarray(), full_matrices=False)
    singular[singular <= DEPENDENT * singular[0]] = singular[0] or 1.0
    if singular[0] <= beyond * singular.min():
        return form
    change = sp.lil_array(sp.eye_array(len(form.q)))
    change[np.ix_(users, users)] = basis.T / singular
    return form.substituted(sp.csr_array(change))


def is_badly_scaled(form: Form) -> bool:
    """Whether a column, a line, a cost or the constants are in a unit far from 1."""
    A = sp.coo_array(form.A)
    far = FAR if form.cones else LARGE
    odd_lines = _mostly_far(A.row, A.data, len(form.b), far)
    is_owned = form.owner != NO_OWNER  # Among many scenarios, some are small by chance.
    if odd_lines[~is_owned].any() or odd_lines[is_owned].sum() > SOME * is_owned.sum():
        return True
    if _mostly_far(A.col, A.data, len(form.q), far).any():
        return True
    costs = abs(np.concatenate([form.q, form.P.diagonal()]))
    constants = [form.typical_constant(), abs(form.b).max(initial=0) or 1.0]
    logs = np.log(np.concatenate([costs[costs > 0], constants]))
    return bool((abs(logs) > np.log(LARGE)).any())


def _mostly_far(group: Ints, entries: Floats, count: int, far: float) -> Bools:
    """Return, for each group, whether many of its entries are huge, or nearly all are tiny.

    A kernel has many tiny entries beside some ordinary ones, and those say nothing of units.
    """
    total = np.bincount(group, minlength=count)
    huge = np.bincount(group[abs(entries) > far], minlength=count)
    tiny = np.bincount(group[abs(entries) < 1 / far], minlength=count)
    return (huge > SOME * total) | (tiny > (1 - 2 * SOME) * total)


def _scales(form: Form, A: sp.coo_array, b: Floats, tied: sp.csr_array) -> tuple[Floats, Floats]:
    """Return the logarithms of the scales of the lines, and of the columns.

    An entry that the fit neglects and leaves huge was small only by its unit, and counts.
    """
    negligible = _is_negligible(A)
    while True:
        line_logs, column_logs = _fit(_equations(form, A, b, negligible), tied, len(form.q))
        scaled_logs = np.log(abs(A.data)) + line_logs[A.row] + column_logs[A.col]
        mistaken = negligible & (scaled_logs > np.log(LARGE))
        if not mistaken.any():
            return line_logs, column_logs
        negligible &= ~mistaken


def _equations(form: Form, A: sp.coo_array, b: Floats, negligible: Bools) -> _Equations:
    objective, diagonal = len(b), form.P.diagonal()  # The objective is the line after the last.
    in_q, in_b, in_P = np.flatnonzero(form.q), np.flatnonzero(b), np.flatnonzero(diagonal)
    weights = np.where(negligible, MINOR**2, 1)
    groups = [
        np.broadcast_arrays(A.data, A.row, A.col, 1.0, weights),
        np.broadcast_arrays(form.q[in_q], objective, in_q, 1.0, 1.0),
        np.broadcast_arrays(b[in_b], in_b, 0, 0.0, MINOR),
        np.broadcast_arrays(diagonal[in_P], objective, in_P, 2.0, MINOR),
    ]
    return _Equations(*map(np.concatenate, zip(*groups, strict=True)))


def _fit(equations: _Equations, tied: sp.csr_array, columns: int) -> tuple[Floats, Floats]:
    """Return the logarithms of the scales that fit these equations best."""
    each = np.arange(len(equations.entry))
    of_lines = sp.block_diag([tied, [[1.0]]], format="csr")[equations.line]
    of_columns = sp.csr_array((equations.power, (each, equations.column)), (len(each), columns))
    design = sp.hstack([of_lines, of_columns], format="csr")
    weighted = design.T @ sp.diags_array(equations.weight)
    normal = weighted @ design + RIDGE * sp.eye_array(design.shape[1])
    logs = spsolve(sp.csc_array(normal), -(weighted @ np.log(abs(equations.entry))))
    return tied @ logs[: tied.shape[1]], logs[-columns:]


def _symmetries(form: Form) -> _Symmetries:
    starts = square_starts(form)
    squares, ties = set(starts), []
    for cone, lines in form.blocks():
        if cone.kind == "psd":  # X → DXD for a diagonal D.
            i, j, _ = cone.triangle()
            tie = np.eye(cone.side)[i] + np.eye(cone.side)[j]
        elif cone.kind == "exp":  # The last entry is free: see _line_scales.
            tie = np.eye(2)[[0, 0, 1]]
        elif cone.kind == "power":
            tie = np.vstack([np.eye(cone.size - 1), cone.exponents])
        elif lines.start in squares:  # Turned into u and v, which may be scaled apart.
            tie = np.vstack([2 * np.eye(2), np.ones((cone.size - 2, 2))])
        else:
            tie = np.ones((cone.size, 1))
        ties.append(tie)
    return _Symmetries(turning(starts, len(form.b)), block_diagonal(form.inequalities.stop, ties))


def _line_scales(form: Form, logs: Floats) -> sp.csr_array:
    """Return the map that scales the lines and keeps every cone.

    In y exp(x/y) ≤ z, scaling z by c more than x and y is made up for by adding y log c to x.
    """
    x = np.array([lines.start for cone, lines in form.blocks() if cone.kind == "exp"], dtype=int)
    y, z = x + 1, x + 2
    shifts = np.exp(logs[x]) * (logs[z] - logs[x])
    return sp.diags_array(np.exp(logs)) + sp.csr_array((shifts, (x, y)), (len(logs), len(logs)))


def _is_negligible(A: sp.coo_array) -> Bools:
    """Return which entries are small in both line and column, and so say little about units."""
    sizes = abs(A.data)
    in_line, in_column = np.zeros(A.shape[0]), np.zeros(A.shape[1])
    np.maximum.at(in_line, A.row, sizes)
    np.maximum.at(in_column, A.col, sizes)
    return sizes < TAIL * np.minimum(in_line[A.row], in_column[A.col])
