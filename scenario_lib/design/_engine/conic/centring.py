"""Taking a large offset, such as that of epoch seconds or map coordinates, out of a form.

Beside an offset of 1e10, a solver that is accurate to 1e-10 sees nothing of a scatter of 1. But it
does find the offset. Moving the origin there leaves a program whose numbers have the size of the
scatter. Only the columns that carry the offset are moved, so that the rest keep their own size.

With a large offset, curved cones stall the solver. So the first look is a linear program, in
which everything curved is held within a radius r of zero:

    minimise  q'x + W·r  with the linear lines as they are,  |s_i| <= r  and  |x_j| <= r,

for the slack s_i of each line in a curved cone, each x_j that P weighs, and a large W. With r
at most the largest constant, this is unbounded only if the form is.
"""

from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from ...._checks import Floats
from ....errors import InfeasibleError, ScenarioError, SolverError
from ..tolerances import FAR, LARGE
from .form import NO_OWNER, Form
from .scaling import unit_free
from .solve import solve_once

# The binary digits of an offset that are kept. With all of them, the constants of the lines that
# bind would be mere noise, and would pass for the size of the program.
_BITS = 30
_MOVES = 3  # After the first look. A square magnifies the error of each.
_RADIUS_WEIGHT = 100  # W, in units of all the costs together.


def centred(form: Form) -> Form:
    """Return the form shifted to its approximate optimum, refined at most three times.

    Raises UnboundedError, which beside an offset a solver may not notice by itself.
    """
    offset = np.zeros(len(form.q))
    with suppress(InfeasibleError, SolverError):
        offset = _offset_from_afar(form)
    for _ in range(_MOVES):
        # Always from the form as it came, or a move that overshoots would leave its rounding.
        more = offset_of(form.shifted(offset))
        if not more.any():
            break
        offset += more
    return form.shifted(offset)


def offset_of(form: Form) -> Floats:
    """Return where to move the origin of x. That is nowhere if the form has no optimum."""
    try:
        return offset_of_optimum(form)
    except ScenarioError:
        return np.zeros(len(form.q))


def offset_of_optimum(form: Form) -> Floats:
    scaled, _, units = unit_free(form)
    y = solve_once(scaled).x
    x = units * y
    # A column carries the offset if it is visible beside the largest, and large itself.
    carries = (abs(y) > abs(y).max() / LARGE) & (abs(x) > FAR)
    return leading(x * carries, _BITS)


def _offset_from_afar(form: Form) -> Floats:
    scaled, _, units = unit_free(form)
    *entries, radius = solve_once(_flattened(scaled)).x
    y = np.array(entries)
    carries = abs(y) > max(abs(y).max() / LARGE, FAR * radius)
    y *= carries
    if abs(scaled.slack(y)).sum() > abs(scaled.b).sum():  # An offset makes the constants smaller.
        y[:] = 0
    return leading(units * y, _BITS)


def _flattened(form: Form) -> Form:
    """Return the linear program of the first look. Its last column is r."""
    columns, linear = len(form.q), form.inequalities.stop
    weighed = sp.eye_array(columns, format="csr")[form.P.diagonal() != 0]
    # A line of zeros among these keeps r from being negative.
    curved = sp.vstack([form.A[linear:], weighed, sp.csr_array((1, columns))])
    constants = np.concatenate([form.b[linear:], np.zeros(weighed.shape[0] + 1)])
    radius = -np.ones((len(constants), 1))
    blocks = [[form.A[:linear], None], [curved, radius], [-curved, radius], [None, np.ones((1, 1))]]
    A = sp.block_array(blocks, format="csr")
    b = np.concatenate([form.b[:linear], constants, -constants, [abs(form.b).max(initial=0)]])
    return Form(
        P=sp.csr_array((columns + 1, columns + 1)),
        q=np.append(form.q, _RADIUS_WEIGHT * abs(form.q).sum() or 1.0),
        A=A,
        b=b,
        T=sp.eye_array(columns, columns + 1, format="csr"),
        origin=np.zeros(columns),
        zero=form.zero,
        nonneg=len(b) - form.zero,
        cones=(),
        owner=np.full(len(b), NO_OWNER),
    )


def leading(values: Floats, bits: int) -> Floats:
    """Return the values rounded to this many binary digits."""
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissas * 2.0**bits), exponents - bits))
