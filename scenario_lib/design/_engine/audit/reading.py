"""The margins of every row at a decision, and which rows miss by more than the tolerance."""

import numpy as np

from ...._checks import Floats, Ints
from ..model import data
from ..model.margins import DOMAIN, SOLVED, finite_size, least
from ..model.point import Point
from ..model.rows import Rows
from ..tolerances import COARSE, COUNTED, SAFETY, SAME_DECISION, TOUCHING, Level
from .allowance import Tolerance

_SAMPLE = 256  # Rows that are enough to tell the spread of a margin.


class Reading:
    """One pass over the sample, which keeps each row's margin and the entries that miss."""

    def __init__(self, rows: Rows, point: Point) -> None:
        self.rows, self.point = rows, point
        lowest, domain, missing, tables, touching = [], [], [], [], []
        spreads = None
        for part in rows.chunks(np.arange(rows.n)):
            table = rows.margins(point, part)
            lowest.append(least(table))
            domain.append(table[:, DOMAIN].copy())  # A view would keep the whole table.
            if spreads is None:
                spreads = data.spreads(table[:_SAMPLE])
            touching.append(part[(table < TOUCHING * spreads).any(axis=1)])
            # A solved margin is taken at the low end of what its solve leaves open.
            table[:, SOLVED] -= rows.solve_errors(point, part) / SAFETY
            misses = (table < 0).any(axis=1)
            missing.append(part[misses])
            tables.append(-table[misses])
        assert spreads is not None
        self.least, self.domain = np.concatenate(lowest), np.concatenate(domain)
        self.touching = np.concatenate(touching)  # The rows that the decision misses, or nearly.
        self._missing, self._misses = np.concatenate(missing), np.vstack(tables)
        self.tolerance = Tolerance(rows, point, spreads, self._missing)

    def missed(self, among: Ints, level: Level) -> Ints:
        """Return those of these rows that the decision misses by more than the level allows."""
        return self._beyond(self._misses, among, level)

    def margins(self) -> Floats:
        """Return each row's margin. The edge of a function's domain counts once it is crossed."""
        only_domain = self.rows.table(len(self._missing), 0.0)
        only_domain[:, DOMAIN] = -self.domain[self._missing]
        outside = self._beyond(only_domain, self._missing, COUNTED)
        margins = self.least.copy()
        margins[outside] = -np.inf
        return margins

    def shows(self, move: Floats) -> bool:
        """Whether this move of the decision changes some margin visibly, beside its spread."""
        rows, point = self.rows, self.point
        here, there = (
            rows.formula_margins(one.values, rows.probes) for one in (point, point.moved(move))
        )
        changes = finite_size(there - here)
        return bool(self.tolerance.exceeded(changes, rows.probes, SAME_DECISION).any())

    def worst_miss(self, among: Ints) -> float:
        return abs(float(self.least[among].min(initial=0)))

    def stated_tolerances(self, violated: Ints) -> Floats:
        """Return a figure for each constraint that the scenario function returns.

        It covers each entry's allowance in some typical rows, and every miss but these rows'.
        """
        typical = np.union1d(self.rows.probes, self.rows.fullest)
        stated = self.rows.by_constraint(self.tolerance.allowances(typical, COUNTED), typical)
        for part in self.rows.chunks(np.flatnonzero(~np.isin(self._missing, violated))):
            passing, misses = self._missing[part], self._misses[part]
            misses[:, SOLVED] += self.rows.solve_errors(self.point, passing)
            stated = np.maximum(stated, self.rows.by_constraint(misses, passing))
        return stated

    def witnesses(self, support: Ints, each: int) -> Ints:
        """Return idle rows: this many nearest to their boundary, and as many at random."""
        is_other = np.ones(self.rows.n, bool)
        is_other[support] = False
        others = np.flatnonzero(is_other)
        margins = self.least[others]
        idle = others[margins > COARSE * np.median(margins[:_SAMPLE])] if len(others) else others
        if not len(idle):  # Every row touches the decision in some entry.
            return others[: 2 * each]
        return np.union1d(self.nearest(idle, each), idle[:each])

    def nearest(self, rows: Ints, count: int) -> Ints:
        """Return those of these rows whose margins are closest to zero."""
        return rows[np.argpartition(abs(self.least[rows]), min(count, len(rows) - 1))[:count]]

    def _beyond(self, misses: Floats, among: Ints, level: Level) -> Ints:
        places = np.flatnonzero(np.isin(self._missing, among))
        found = []
        for part in self.rows.chunks(places):
            rows = self._missing[part]
            found.append(rows[self.tolerance.exceeded(misses[part], rows, level).any(axis=1)])
        return np.concatenate(found)
