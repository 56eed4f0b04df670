"""Rows from a function of one scenario, and from a function of a batch.

Each way has a fault that no shape gives away, and that would void a certificate: a row's
constraints may depend on other rows. So each is tried at an arbitrary point.
"""

from collections.abc import Iterator
from functools import lru_cache

import cvxpy as cp
import numpy as np

from ...._checks import Floats, Ints
from ....errors import InputError
from ...scenarios import Scenarios
from ..effort import Effort
from ..tolerances import SAME_CONSTRAINT
from .blocks import Block, BlockMaker
from .formulas import Evaluation, has_formula
from .margins import finite_size
from .rows import Placed, Rows
from .terms import inner_size

_CHEAP = 200_000  # Coefficients that cost about as much to solve at once as a search for them does.


class PerRow(Rows):
    """Each row has a block of its own, which is made once and kept."""

    handful, pool = 16, 200

    def __init__(self, sample: Scenarios, maker: BlockMaker, effort: Effort) -> None:
        super().__init__(sample, maker, effort)
        self._blocks: list[Block] = []  # By position in the sample.
        watched, when_new = {0, *self.positions(self.probes)}, {}
        for position in range(self.n):
            effort.report(f"reading scenario {position + 1} of {self.n} (see vectorized=True)")
            try:
                self._blocks.append(maker.make(sample.row(position)))
            except InputError as error:
                raise InputError(f"scenario {position}: {error}") from error.__cause__
            if position in watched:
                when_new[position] = _trial_margins(self._blocks[-1], self.variables, 1)

        for position, before in when_new.items():
            if not _are_same(_trial_margins(self._blocks[position], self.variables, 1), before):
                raise InputError(
                    f"the constraints of scenario {position} changed while the others were built; "
                    "give cvxpy a copy of any array of indices that the function refills"
                )
        self.width = max(block.width for block in self._blocks)
        self.bulk = self.width + 1 + _count_numbers(self._blocks[0])
        counts = np.array([len(block.is_solved) for block in self._blocks])
        self.fullest = int(counts[self.shuffle.order].argmax())

    def blocks(self, rows: Ints) -> Iterator[Placed]:
        for place, position in enumerate(self.shuffle.order[rows]):
            yield Placed(self._blocks[position], np.array([place]))


class Batched(Rows):
    """Rows are built on demand. The first axis of each constraint counts them."""

    pool = 2000

    def __init__(self, sample: Scenarios, maker: BlockMaker, effort: Effort) -> None:
        super().__init__(sample.stacked(), maker, effort)
        self._recent = lru_cache(16)(lambda rows: self._batch(np.frombuffer(rows, np.int64)))
        self._first_shapes: list[tuple[int, ...]] | None = None
        self._first_variables = 0

        # Two sizes, so that an axis of the right length by coincidence is caught.
        seven = self._batch(np.arange(7) % self.n)
        five = self._batch(np.arange(5) % self.n)
        self.width = five.width // 5
        self.bulk = self.width + 1 + max(0, _count_numbers(seven) - _count_numbers(five)) // 2
        self.handful = self._cheap_count(five, 5)
        self._require_rows_apart()

    def blocks(self, rows: Ints) -> Iterator[Placed]:
        if len(rows):
            yield Placed(self._recent(rows.astype(np.int64).tobytes()), np.arange(len(rows)))

    def _batch(self, rows: Ints) -> Block:
        try:
            block = self.maker.make(self.sample.take(self.shuffle.order[rows]))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"with vectorized=True, scenario_constraints must take a batch of any size, whose "
                f"first axis counts scenarios; on {len(rows)} rows it failed: {error}"
            ) from error

        shapes = [term.expression.shape for term in block.terms]
        if self._first_shapes is None:
            self._first_shapes, self._first_variables = shapes, len(self.variables)
        if len(self.variables) != self._first_variables:
            raise InputError("with vectorized=True, every batch must use the same variables")
        if shapes != [(len(rows), *shape[1:]) for shape in self._first_shapes]:
            raise InputError(
                "with vectorized=True, the first axis of each constraint, and no other, must "
                f"count the scenarios; {len(rows)} rows gave shapes {shapes}. A constraint that "
                "does not depend on the scenarios belongs in constraints="
            )
        return block

    def _cheap_count(self, block: Block, count: int) -> int:
        """Return how many rows the solver takes cheaply, judged by a block of `count` rows."""
        columns = 32 + sum(variable.size for variable in self.variables)
        cost = 0
        for term in block.terms:
            lines = term.expression.size // count
            # A matrix inequality fills the solver's equations with the square of its size.
            cost += lines * (lines if term.sense == ">>" else columns)
            cost += columns * inner_size(term.expression) // count
        if cost * self.n <= _CHEAP:
            return self.n
        return int(np.clip(_CHEAP // 2 // cost, 12, 128))

    def _require_rows_apart(self) -> None:
        count = len(self.probes)
        whole = _trial_margins(self._batch(self.probes), self.variables, count)
        every_other, one_twice = self.probes[::-2], np.array([count // 2] * 2)
        for part in (every_other, one_twice):
            alone = _trial_margins(self._batch(part), self.variables, len(part))
            if not _are_same(alone, whole[part]):
                raise InputError(
                    "with vectorized=True, the constraint for a scenario changes with the other "
                    "rows of its batch; it must depend on its own row alone, and each entry of a "
                    "variable that the function creates must belong to one scenario"
                )


def _trial_margins(block: Block, variables: list[cp.Variable], count: int) -> Floats:
    """Return the block's margins at an arbitrary point, a line for each of its `count` rows."""
    values = {variable.id: _arbitrary(variable) for variable in variables}
    # The same for every row, wherever it stands in its batch.
    values |= {variable.id: np.full(variable.shape, 1.25) for variable in block.own}
    evaluation = Evaluation(values)
    measured = [term for term in block.terms if has_formula(term.expression)]
    columns = [evaluation.margin(term).reshape(count, -1) for term in measured]
    return np.hstack([np.empty((count, 0)), *columns])


def _arbitrary(variable: cp.Variable) -> Floats:
    """Return a value at which most functions are defined: positive, and definite if symmetric."""
    entries = 1 + np.cos(np.arange(variable.size)).reshape(variable.shape) / 2
    if variable.ndim == 2 and variable.is_symmetric():
        return np.diag(np.diag(entries)) + (entries + entries.T) / (8 * len(entries))
    return entries


def _are_same(a: Floats, b: Floats) -> bool:
    return np.allclose(
        a, b, rtol=0, atol=SAME_CONSTRAINT * finite_size(b).max(axis=0), equal_nan=True
    )


def _count_numbers(block: Block) -> int:
    """Return how many numbers the block's constraints and their constants hold."""
    expressions = [term.expression for term in block.terms]
    return sum(one.size for whole in expressions for one in (whole, *whole.constants()))
