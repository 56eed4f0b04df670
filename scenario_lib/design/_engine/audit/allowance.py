"""By how much a row may miss a constraint and still count as met.

For entry j of row i, that is

    ulps · size_ij  +  share · min(spread_j, extent_ij).

The first part is the rounding of the entry's terms, which no evaluation can see through. The second
is for the solver's own error. The spread is the typical distance of that margin from its median
over the rows, which no offset and no big M in the decision changes. The extent is the entry's size
if every variable were as large as the largest. It only ever lowers the allowance, where a big M in
the data makes the spread huge.

A margin can be the same for every row, as when a capacity is zero. Its spread is then mere noise,
and the spread of the data in the constraints stands in for it. Their units may differ, so that is
the least of any constant where a row is to be counted, and the largest where a design is refused.
"""

from functools import cached_property

import numpy as np

from ...._checks import Bools, Floats, Ints
from ..model.point import Point
from ..model.rows import Rows
from ..tolerances import COUNTED, FLAT_MARGIN, UNLIKE, Level

_ENOUGH = 8  # Rows whose data show their spread.


class Tolerance:
    """`spreads` has that of each entry's margin, and `missing` lists rows whose data count too."""

    def __init__(self, rows: Rows, point: Point, spreads: Floats, missing: Ints) -> None:
        self._rows, self._point, self._spreads, self._missing = rows, point, spreads, missing

    def exceeded(self, misses: Floats, rows: Ints, level: Level) -> Bools:
        """Return which of these misses, a table with a line for each of the rows, are too large."""
        beyond = misses > 0
        return misses > self.allowances(rows, level) if beyond.any() else beyond

    def allowances(self, rows: Ints, level: Level) -> Floats:
        """Return by how much each of these rows may miss each entry."""
        least, most = self.data_spreads[0], self.data_spreads[-1]
        of_data = least if level is COUNTED else most
        # A margin does not vary if its spread is invisible beside that of the data.
        is_flat = self._spreads <= min(FLAT_MARGIN * of_data, UNLIKE * least)
        spreads = np.where(is_flat, of_data, self._spreads)
        largest = max(1.0, abs(self._point.flat).max())
        extents = self._rows.sizes(self._point, rows, floor=largest)
        sizes = self._rows.sizes(self._point, rows)
        return level.ulps * sizes + level.share * np.minimum(spreads, extents)

    @cached_property
    def data_spreads(self) -> list[float]:
        rows = np.union1d(self._rows.probes[:_ENOUGH], self._missing[:_ENOUGH])
        return self._rows.data(rows).spreads
