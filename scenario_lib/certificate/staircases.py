"""The heights of an envelope's steps.

Write F(x) = P{cost ≤ x}. "The cost is at most x" is a property with risk 1 − F(x), so an upper
bound on that risk is a lower bound on F(x). The opposite property bounds F(x) from above. Each
bound is one event, and the events share β equally.

On a grid there is one event a level. With no grid the levels are the training costs, and there is
one event a *rank*, since ranks can be named before the data are seen. The upper side then comes
from the negated cost. It bounds P{cost < x}, so the bound on F(x) is that of the next level.

Each of the three arguments has one function here: `consistent`, `nondegenerate` and `sharp`.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._checks import Bools, Floats, Ints
from ..bounds.roots import both_roots, upper_root
from ..bounds.sharp import binomial_bound, sharp_root
from ..errors import DegenerateError

_TABLE_UP_TO = 2000  # The largest n for which the bounds at every complexity are kept.
_RANKS_PER_ROOT_N = 10  # Neighbouring ranks are then a third of a standard deviation apart.


class Steps(NamedTuple):
    """Bounds at each level: on F from below and above, and on P{cost < x} from above."""

    lower_values: Floats
    upper_values: Floats
    strict_upper_values: Floats | None = None


class Tally:
    """The training costs, counted at each level.

    Attributes
    ----------
    levels : ndarray
        The grid, or else the distinct training costs.
    others : ndarray
        The costs outside the support, in increasing order.
    at_most, at_least : ndarray of int
        How many of `others` are at most, and at least, each level.
    events : int
        How many bounds one side takes: one a level of the grid, or else one a rank.
    pinning : ndarray of int or None
        1 where a level is the cost of a scenario outside the support, which it takes to fix the
        level, and 0 elsewhere. None on a grid.
    """

    def __init__(self, costs: Floats, in_support: Bools, grid: Floats | None) -> None:
        self.n = len(costs)
        self.support_size = int(in_support.sum())
        self.has_grid = grid is not None
        self.levels = np.unique(costs) if grid is None else grid
        self.others = np.sort(costs[~in_support])
        self.at_most = np.searchsorted(self.others, self.levels, side="right")
        self.at_least = len(self.others) - np.searchsorted(self.others, self.levels)
        self.events = self.n if grid is None else len(grid)
        self.pinning = None
        if grid is None:
            self.pinning = np.isin(self.levels, costs[in_support], invert=True).astype(np.int64)


def consistent(tally: Tally, beta: float, two_sided: bool) -> Steps:
    """Return Theorem 1's steps, with `two_sided` for the opposite property too."""
    risk = partial(_at_complexities, upper_root, tally)
    return _steps(tally, risk, beta / tally.events, two_sided)


def nondegenerate(tally: Tally, beta: float, nested_up_to: float | None) -> Steps:
    """Return Theorem 2's steps at the levels up to `nested_up_to`, and Theorem 3's beyond.

    With no grid, the costs must have passed `refuse_ties`.
    """
    nested = np.zeros(len(tally.levels), bool)
    if nested_up_to is not None:
        nested = tally.levels <= nested_up_to
    # The other levels all rely on one bound on the baseline risk. With no grid, which ranks are
    # nested depends on the data, and the split of beta may not, so that event is always paid for.
    all_nested = tally.has_grid and nested.all()
    events = tally.events if all_nested else tally.events + 1
    share = beta / events

    least, most = _at_complexities(both_roots, tally, tally.at_most, share)
    baseline_risk = upper_root(tally.support_size, tally.n, share)
    least = np.where(nested, least, least - baseline_risk)
    return Steps(lower_values=1 - most, upper_values=1 - np.maximum(least, 0))


def sharp(tally: Tally, beta: float, two_sided: bool, test_set: bool) -> Steps:
    """Return the sharp or the binomial bound's steps, on the grid or else at `_spaced_ranks`."""
    ranks = _spaced_ranks(tally.n)
    events = len(tally.levels) if tally.has_grid else len(ranks) - 1  # Rank 0 claims nothing.

    def risk(passes: Ints, share: float) -> Floats:
        if not tally.has_grid:
            passes = ranks[np.searchsorted(ranks, passes, side="right") - 1]
        failures, position = np.unique(len(tally.others) - passes, return_inverse=True)
        if test_set:
            bounds = binomial_bound(failures, tally.n, share)
        else:
            bounds = _looked_up(sharp_root, failures, tally.n, share, tally.support_size)
        # Outward rounding could otherwise put two nearly equal bounds out of order.
        return np.maximum.accumulate(bounds)[position]

    return _steps(tally, risk, beta / events, two_sided)


def _steps(tally: Tally, risk: Callable[..., Floats], share: float, two_sided: bool) -> Steps:
    """Return the steps from `risk`, a bound given how many scenarios outside the support pass.

    `share` is the part of β for one level or rank. Two sides get half of it each.
    """
    if two_sided:
        share /= 2
    lower = 1 - risk(tally.at_most, share)
    if not two_sided:
        return Steps(lower, np.ones(len(lower)))
    if tally.has_grid:
        return Steps(lower, risk(len(tally.others) - tally.at_most, share))
    strict_upper = risk(tally.at_least, share)
    return Steps(lower, np.append(strict_upper[1:], 1.0), strict_upper)


def _spaced_ranks(n: int) -> Ints:
    """Return ranks from 0 to n, spaced in proportion to the standard deviation of a count.

    They depend on n alone, so that a superset of a stable support uses the same ones.
    """
    angles = np.linspace(0, np.pi / 2, math.ceil(_RANKS_PER_ROOT_N * math.sqrt(n)) + 1)
    return np.unique(np.rint(n * np.sin(angles) ** 2).astype(np.int64))


def _at_complexities(roots: Callable[..., Any], tally: Tally, passes: Ints, beta: float) -> Any:
    """Return `roots` at each level, from how many scenarios outside the support pass there."""
    complexity = tally.n - passes + (0 if tally.pinning is None else tally.pinning)
    return _looked_up(roots, complexity, tally.n, beta)


def _looked_up(roots: Callable[..., Any], counts: Ints, n: int, beta: float, *support: int) -> Any:
    """Return `roots` at these counts. The sharp bound takes the size of the support first."""
    if n > _TABLE_UP_TO:
        return roots(*support, counts, n, beta)
    return _table(roots, n, beta, *support)[..., counts]


@lru_cache(maxsize=144)  # Repeated studies ask for the same bounds thousands of times.
def _table(roots: Callable[..., Any], n: int, beta: float, *support: int) -> Floats:
    return np.array(roots(*support, np.arange(n - sum(support) + 1), n, beta))


def refuse_ties(ordered: Floats) -> None:
    tied = ordered[1:][ordered[1:] == ordered[:-1]]
    if tied.size:
        raise DegenerateError(
            f"costs outside the support tie (at {_checks.listed(np.unique(tied))}), so an "
            "envelope with no grid has no upper side under non-degeneracy; give levels, or "
            "--levels, or in the place of non-degeneracy ask for two_sided=True, or --two-sided"
        )
