"""A *table* has a line for each of some rows, and a number for every entry of their constraints.

The numbers are margins, which are negative where an entry is violated, or their sizes or errors.
Where a row has no such entry, its margin is infinite and its size is zero.
"""

import numpy as np

from ...._checks import Floats

# The columns of a table.
DOMAIN = 0  # The worst of the conditions that keep functions such as log x defined.
SOLVED = 1  # The one margin that takes a solve, as with a scenario's own variables.
ENTRIES = slice(2, None)  # One for each entry that has a formula.


def least(margins: Floats) -> Floats:
    """Return each row's margin: how far all its inequalities could be tightened at once."""
    return margins[:, SOLVED:].min(axis=1)


def finite_size(values: Floats) -> Floats:
    """Return absolute values, with zero for those that are not finite."""
    return np.where(np.isfinite(values), abs(values), 0)
