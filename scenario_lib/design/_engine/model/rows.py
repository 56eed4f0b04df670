"""The constraints of every scenario in a sample, and their margins at any point.

The engine numbers the rows in an order that their content decides. So no result depends on the
order in which they came, and the first rows are a fair sample of them all. `positions` leads back
to the user's numbering.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...._checks import Floats, Ints, listed
from ...row_order import Shuffle
from ...scenarios import Scenarios
from ..effort import Effort
from .blocks import Block, BlockMaker
from .data import Data, constants, is_large
from .formulas import Evaluation, Sizes
from .margins import DOMAIN, SOLVED
from .point import Point
from .recourse import Recourse
from .terms import Owned, Term, loosened

PROBES = 16  # Rows that stand for the sample, where the size of something is all that is needed.
_REMEMBERED = 5_000_000  # The most margins that are kept for one point.
_CHUNK = 1_000_000  # Numbers that are evaluated at once.


class Placed(NamedTuple):
    """A block, and where its rows stand among those that were asked for: one after another."""

    block: Block
    places: Ints


class Rows(ABC):
    """The part that does not depend on whether the scenario function takes one row or a batch."""

    width: int  # The most entries with a formula that a row has.
    bulk: int  # The numbers that it takes to evaluate one row.
    handful: int  # How many rows a search should start from.
    pool: int  # How many rows are cheap enough to evaluate after every solve.

    def __init__(self, sample: Scenarios, maker: BlockMaker, effort: Effort) -> None:
        self.sample, self.maker, self.effort = sample, maker, effort
        self.n = len(sample)
        self.shuffle = Shuffle(sample)
        # For the last two points, which are asked about often: margins, and which rows have them.
        self._memory = lru_cache(2)(
            lambda _: (np.empty((self.n, self.width + 2), order="F"), np.zeros(self.n, bool))
        )
        self.probes = np.arange(min(PROBES, self.n))
        self.fullest = 0  # A row with as many constraints as any has.

    @abstractmethod
    def blocks(self, rows: Ints) -> Iterator[Placed]:
        """Yield the blocks of these rows, as the scenario function made them."""

    @property
    def variables(self) -> list[cp.Variable]:
        """The decision's variables that the rows mention."""
        return list(self.maker.variables.values())

    def data(self, rows: Ints) -> Data:
        return Data(block for row in rows[:, None] for block, _ in self.blocks(row))

    @cached_property
    def has_offset(self) -> bool:
        """Whether the data lie far from zero, beside their scatter."""
        return self.data(self.probes).has_offset

    @cached_property
    def has_large_offset(self) -> bool:
        """Whether they are large numbers too. That is quick to rule out."""
        some = [one for block, _ in self.blocks(self.probes[:2]) for one in constants(block)]
        return any(map(is_large, some)) and self.has_offset

    def positions(self, rows: Ints) -> Ints:
        """Return where these rows stand in the user's sample, in increasing order."""
        return np.sort(self.shuffle.order[rows])

    def named(self, rows: Ints) -> str:
        return listed(self.positions(rows))

    def chunks(self, rows: Ints) -> list[Ints]:
        """Return the rows in parts that are small enough to evaluate at once."""
        return np.array_split(rows, len(rows) * self.bulk // _CHUNK + 1)

    def table(self, count: int, value: float) -> Floats:
        """Return a table for this many rows. Most work on it runs down its columns."""
        return np.full((count, self.width + 2), value, order="F")

    def by_constraint(self, table: Floats, rows: Ints) -> Floats:
        """Return the table's largest number in each constraint that the function returns, or 0."""
        fullest, _ = next(self.blocks(np.array([self.fullest])))
        largest = np.zeros(len(fullest.is_solved))
        for block, places in self.blocks(rows):
            direct = block.entries(len(places))
            for number, is_solved in enumerate(block.is_solved):
                columns = SOLVED if is_solved else next(direct)[1]
                largest[number] = table[places, columns].max(initial=largest[number])
        return largest

    def margins(self, point: Point, rows: Ints) -> Floats:
        if self.n * self.width > _REMEMBERED:
            return self._margins(point, rows)
        table, known = self._memory(point)
        new = rows[~known[rows]]
        if len(new):
            table[new], known[new] = self._margins(point, new), True
        return table.T.take(rows, axis=1).T

    def _margins(self, point: Point, rows: Ints) -> Floats:
        self.effort.report("evaluating scenarios")
        found = self.formula_margins(point.values, rows)
        if self.maker.any_solved:
            found[:, SOLVED] = self._recourse.at(point, rows).margins
        return found

    def formula_margins(self, values: Mapping[int, Floats], rows: Ints) -> Floats:
        """Return the margins that take no solve. One that is undefined counts as violated."""
        found = self.table(len(rows), np.inf)
        # One evaluation serves all the rows, which share parts of their expressions.
        blocks, evaluation = list(self.blocks(rows)), Evaluation(values)
        for placed in blocks:
            _measure(placed, evaluation.margin, np.minimum, found)
        return np.fmax(found, -np.inf, out=found)

    def sizes(self, point: Point, rows: Ints, floor: float = 0.0) -> Floats:
        """Return the sizes behind the margins, with each entry of the point at least `floor`."""
        found = self.table(len(rows), 0.0)
        for placed in self.blocks(rows):
            _measure(placed, Sizes(point.values, floor).size, np.maximum, found)
        if self.maker.any_solved:
            solved = self._recourse.at(point, rows)
            entries = np.maximum(abs(point.only(self.variables).flat), floor)
            found[:, SOLVED] = solved.sizes + solved.slopes @ entries
        return found

    def solve_errors(self, point: Point, rows: Ints, move: Floats | None = None) -> Floats:
        """Return the error of each solved margin, and how far this move could change it."""
        if not self.maker.any_solved:
            return np.zeros(len(rows))
        solved = self._recourse.at(point, rows)
        if move is None:
            return solved.errors
        entries = Point(point.variables, abs(move)).only(self.variables).flat
        return solved.errors + solved.slopes @ entries

    @cached_property
    def _recourse(self) -> Recourse:
        return Recourse(self.blocks, self.variables, self.n, self.effort, self.has_large_offset)


def constraints(blocks: Iterable[Placed], slack: cp.Variable | None = None) -> list[cp.Constraint]:
    """Return the blocks' constraints. Entry i of a slack loosens the row in place i."""
    hard, soft = [], []
    for block, places in blocks:
        for term in block.terms:
            if slack is None or term.sense == "==":
                hard.append(term.imposed())
            else:
                soft.append(Owned.by_rows(term, places))
    return hard + loosened(soft, slack)


def _measure(placed: Placed, measure: Callable[[Term], Floats], worst: Any, into: Floats) -> None:
    """Write the measure of a block's entries into the lines of its rows."""
    block, places = placed
    count, lines = len(places), slice(places[0], places[-1] + 1)
    for term, columns in block.entries(count):
        into[lines, columns] = measure(term).reshape(count, -1)
    for term in block.domain:
        values = measure(term)
        # A condition whose first axis does not count the rows counts against them all.
        by_row = values.reshape(count if values.shape[:1] == (count,) else 1, -1)
        into[lines, DOMAIN] = worst(into[lines, DOMAIN], worst.reduce(by_row, axis=1))
