"""Taking a large offset, such as that of epoch seconds or map coordinates, out of a form.

Beside an offset of 1e10, a solver that is accurate to 1e-10 sees nothing of a scatter of 1. But it
does find the offset. Moving the origin there leaves a program whose numbers have the size of the
scatter. Only the columns that carry the offset are moved, so that the rest keep their own size.
"""

import numpy as np

from ...._checks import Floats
from ....errors import ScenarioError
from ..tolerances import FAR, LARGE
from .form import Form
from .scaling import unit_free
from .solve import solve_once

# The binary digits of an offset that are kept. With all of them, the constants of the lines that
# bind would be mere noise, and would pass for the size of the program.
_BITS = 30
_MOVES = 3  # A square magnifies the error of each.


def centred(form: Form) -> Form:
    """Return the form shifted to its approximate optimum, in at most three moves."""
    offset = np.zeros(len(form.q))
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


def leading(values: Floats, bits: int) -> Floats:
    """Return the values rounded to this many binary digits."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.round(mantissas * 2.0**bits), exponents - bits)
