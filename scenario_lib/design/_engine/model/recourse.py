"""Margins that take a solve, as those of a scenario with variables of its own do.

With the decision x given, such a row's margin is −s for the least slack s with which some values y
of its own variables meet it:

    minimise s  over y and s,  with  (b − Gx) − Ay + s·e  in the cones,

where e marks the inequalities. The multipliers z of that program give the slope z'G of the margin
in x. Equalities and the bounds of y take no slack. If they cannot hold, the margin is minus the
least amount by which they must be missed. If s has no lower limit, the margin is infinite.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...._checks import Floats, Ints
from ....errors import InputError, ScenarioError, UnboundedError
from ..conic.centring import offset_of
from ..conic.form import Form
from ..conic.ownership import lines_of_owners
from ..conic.scaling import unit_free
from ..conic.solve import Optimum, solve_finely, solve_once
from ..effort import Effort
from ..tolerances import CLEAR, ORDINARY, ROUNDING, SAFETY
from .blocks import Block
from .cvxpy_insides import compile_form
from .point import Point
from .terms import Owned, Relaxation, loosened

_TOGETHER = 50  # Rows that are compiled at once; more only slow cvxpy down.


class Solved(NamedTuple):
    """The solved margins of some rows. Side by side, these fields are their table."""

    margins: Floats
    errors: Floats  # Those of the solve.
    sizes: Floats  # Of the terms that set a margin, leaving out those in the decision.
    slopes: Floats  # How fast a margin changes with each entry of the decision, at most.

    @classmethod
    def of(cls, table: Floats) -> "Solved":
        return cls(table[:, 0], table[:, 1], table[:, 2], table[:, 3:])


class Recourse:
    """Compiles the rows once, in groups, and remembers their margins at the last two decisions."""

    def __init__(
        self,
        blocks: Callable[[Ints], Iterator[tuple[Block, Ints]]],
        variables: list[cp.Variable],
        n: int,
        effort: Effort,
        has_offset: bool,
    ) -> None:
        self._blocks, self._variables, self._n, self._effort = blocks, variables, n, effort
        self._has_offset = has_offset
        self._groups: dict[int, _Group] = {}
        width = 3 + sum(variable.size for variable in variables)
        self._known = lru_cache(2)(lambda _: (np.empty((n, width)), np.zeros(n, bool)))

    def at(self, point: Point, rows: Ints) -> Solved:
        decision = point.only(self._variables).flat
        table, is_known = self._known(decision.tobytes())
        missing = np.unique(rows[~is_known[rows]])
        for key in np.unique(missing // _TOGETHER):
            part = missing[missing // _TOGETHER == key]
            self._effort.report(f"solving for the margin of scenario {part[0] + 1} of {self._n}")
            table[part], is_known[part] = self._group(key).solve(decision, part % _TOGETHER), True
        return Solved.of(table[rows])

    def _group(self, key: int) -> "_Group":
        if key not in self._groups:
            rows = np.arange(key * _TOGETHER, min((key + 1) * _TOGETHER, self._n))
            self._groups[key] = _Group(
                list(self._blocks(rows)), len(rows), self._variables, self._has_offset
            )
        return self._groups[key]


class _Group:
    """The programs of some rows, side by side in one form whose T gives the slacks."""

    def __init__(
        self,
        blocks: list[tuple[Block, Ints]],
        count: int,
        variables: list[cp.Variable],
        has_offset: bool,
    ) -> None:
        self._has_offset = has_offset
        given, swaps = Relaxation.of(variables)
        own = [variable for block, _ in blocks for variable in block.own]
        terms = [
            Owned.by_rows(term.swapped(swaps), places)
            for block, places in blocks
            for term in block.solved
        ]
        slack = cp.Variable(count)
        objective = cp.Minimize(cp.sum(slack))
        whole = compile_form(objective, loosened(terms, slack), [*given, *own], slack)
        form, G = whole.given(sum(variable.size for variable in given))

        slacks = form.T[-count:].indices
        is_slack = np.isin(np.arange(len(form.q)), slacks)
        inner = form.A @ sp.diags_array(1.0 * ~is_slack)
        lines = lines_of_owners(form, ~is_slack, count)
        users = (lines @ abs(inner) > 0).sum(axis=0)
        if (users[form.T[:-count].indices] > 1).any():
            raise InputError(
                "with vectorized=True, each entry of a variable that the function creates must "
                "belong to one scenario; create a variable that they share outside it"
            )
        # In an equality the slack has only marked the row.
        inequalities = sp.diags_array(1.0 * (np.arange(len(form.b)) >= form.zero))
        A = sp.csr_array(inner + inequalities @ (form.A - inner))
        A.eliminate_zeros()
        self._form = replace(form, A=A).only(slice(-count, None))
        self._G, self._lines = G, lines

    def solve(self, decision: Floats, rows: Ints) -> Floats:
        """Return the rows' table: solved together if that works, and otherwise one at a time."""
        with suppress(ScenarioError):
            table = self._solve(decision, rows, solve_once)
            found = Solved.of(table)
            sizes = abs(found.margins)
            # The median, since a row that a big M exempts would excuse every other's error.
            unclear = found.errors > np.minimum(sizes / CLEAR, ORDINARY * np.median(sizes))
            if unclear.any():
                table[unclear] = self._solve(decision, rows[unclear], _solve_without_units)
            return table
        return np.vstack([self._solve_alone(decision, row) for row in rows[:, None]])

    def _solve_alone(self, decision: Floats, row: Ints) -> Floats:
        try:
            return self._solve(decision, row, _solve_without_units)
        except ScenarioError as error:
            unbounded = isinstance(error, UnboundedError)
        # The equalities or bounds may fail, even if the solver says "unbounded".
        try:
            table = self._solve(decision, row, _solve_with_nothing_firm)
        except ScenarioError as error:
            table = np.zeros((1, 3 + len(decision)))
            table[0, 0] = np.inf if unbounded and isinstance(error, UnboundedError) else -np.inf
            return table
        margin, inaccuracy = table[0, :2]
        table[0, 0] = np.inf if unbounded and margin >= -inaccuracy else min(margin, 0)
        return table

    def _solve(self, decision: Floats, rows: Ints, solve: Callable[[Form], Optimum]) -> Floats:
        lines = np.unique(self._lines[rows].indices)
        members = self._lines[rows][:, lines]
        G = self._G[lines]
        form = self._form.only(rows).take(lines)
        form = form.columns(np.union1d(form.A.indices, form.T.indices))
        given = replace(form, b=form.b - G @ decision)
        offset = offset_of(given) if self._has_offset else np.zeros(len(form.q))
        given = given.shifted(offset)
        optimum = solve(given)
        x = offset + optimum.x

        weights = members @ sp.diags_array(abs(optimum.dual))
        sizes = weights @ (abs(form.b) + abs(form.A) @ abs(x))
        gaps = SAFETY * _duality_gaps(given, optimum, members)
        errors = np.minimum(form.T @ optimum.error, gaps) + ROUNDING * sizes
        return np.column_stack([-(form.T @ x), errors, sizes, (weights @ abs(G)).toarray()])


def _duality_gaps(form: Form, optimum: Optimum, members: sp.csr_array) -> Floats:
    """Return how far each row's slack may be from its least, given the lines of each row.

    The error of x is relative to its largest entry, which may be the square of an own variable.
    The slack is the optimal value, and the multipliers show that to be far more accurate.
    """
    x, z = optimum.x, optimum.dual
    residuals = abs((form.q + z @ form.A) * x)
    gaps = abs(form.T @ x + members @ (form.b * z))
    return gaps + (members @ abs(form.A) > 0) @ residuals


def _solve_without_units(form: Form) -> Optimum:
    """Return an accurate optimum, in the form's own units and with its own multipliers.

    The slack of a row that binds is zero, and so tells a solver nothing of the size of its terms.
    """
    scaled, lines, columns = unit_free(form)
    found = solve_finely(scaled)
    dual = scaled.q.max() * found.dual @ lines  # The solver had a largest cost of 1.
    return replace(found, x=columns * found.x, error=columns * found.error, dual=dual)


def _solve_with_nothing_firm(form: Form) -> Optimum:
    """Return one row's program with every linear line loosened, and each equality on both sides."""
    lines = np.concatenate([np.arange(form.zero), np.arange(len(form.b))])
    sign = np.where(np.arange(len(lines)) < form.zero, -1.0, 1.0)
    linear = form.zero + form.inequalities.stop
    A = sp.lil_array(sp.diags_array(sign) @ form.A[lines])
    A[:linear, form.T.indices[0]] = -1
    elastic = replace(
        form,
        A=sp.csr_array(A),
        b=sign * form.b[lines],
        zero=0,
        nonneg=linear,
        owner=form.owner[lines],
    )
    optimum = _solve_without_units(elastic)
    return replace(optimum, dual=np.bincount(lines, abs(optimum.dual)).astype(float))
