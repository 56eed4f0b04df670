"""Tests of whether a sequence is in a random order, as independent draws are.

Write x_1, ..., x_N for its ranks, less the mean rank. Two statistics measure how far the given
order is from a typical one:

    neighbours   | Σ x_i x_(i+1) / Σ x_i² + 1/N |,  the lag-one correlation less its mean
    drift        max over k of | x_1 + ... + x_k |

Each is compared with its values on shuffled copies, stopping early where that settles the matter
(Besag and Clifford, "Sequential Monte Carlo p-values", Biometrika 78, 1991).

Shuffling is slow on a long record, and gives no p-value below one over the number of shuffles. So
the rows are also split into high and low, at a few quantiles. In a random order, the number of runs
of high rows and the number of high rows among the first k are both hypergeometric, which gives
exact tails at any depth. Bonferroni's inequality joins all the tests, so each p-value is valid
whatever the ties.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Bools, Floats

# So many marked items were seen, of a total with so many marked, among so many that were drawn.
Count = tuple[int, int, int, int]

_SHUFFLES = 4999  # Enough for the shuffles alone to give strong evidence.
_ENOUGH = 30  # With so many shuffles as extreme, the p-value is known to about a fifth of itself.
_SHUFFLES_SHARE = 0.9  # Of the false alarms. The exact tails get the rest.
_LONGEST_SHUFFLED = 5000  # Beyond it, the exact tails alone see a correlation of under a tenth.
_QUANTILES = (0.01, 0.1, 0.5, 0.9, 0.99)
_CUTS = np.array([1, 2, 4, 8, 12, 16, 20, 24, 28, 30, 31]) / 32  # Where "the first k" may end.
_SMALLEST_P = 1e-300  # A tail that underflows is not zero.


def order_p_values(ranks: Floats, rng: np.random.Generator) -> Floats:
    """Return p-values for neighbours and for drift, from centred ranks that are not all zero."""
    exact = np.array([exact_p_value(counts, sides=2) for counts in counts_of(ranks)])
    if len(ranks) > _LONGEST_SHUFFLED:
        return exact
    p_values = exact / (1 - _SHUFFLES_SHARE)
    for place, statistic in enumerate([_neighbours, _drift]):
        if p_values[place] > 1 / (_SHUFFLES + 1) / _SHUFFLES_SHARE:  # Shuffling gives no less.
            # Both statistics see the same shuffles, wherever the first one stopped.
            p_value = shuffled_p_value(ranks, statistic, deepcopy(rng), _SHUFFLES, _ENOUGH)
            p_values[place] = min(1, p_values[place], p_value / _SHUFFLES_SHARE)
    return p_values


def centred_ranks(values: NDArray[Any]) -> Floats:
    """Return the ranks less their mean. They are halves, so sums that are equal come out equal."""
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (ties.cumsum() - (ties + len(values)) / 2)[places]


def agreement(orders: Floats) -> Floats:
    """Return Σ x_i x_(i+1) along the last axis."""
    return np.vecdot(orders[..., 1:], orders[..., :-1])


def _neighbours(orders: Floats) -> Floats:
    return abs(orders.shape[-1] * agreement(orders) + np.vecdot(orders, orders))


def _drift(orders: Floats) -> Floats:
    return abs(orders.cumsum(axis=-1)).max(axis=-1)


def shuffled_p_value(
    ranks: Floats,
    statistic: Callable[[Floats], Floats],
    rng: np.random.Generator,
    most: int,
    enough: int,
) -> float:
    """Return the p-value from at `most` so many shuffles, which stop once `enough` are as large."""
    seen, done = statistic(ranks), 0
    as_large: list[int] = []  # The numbers of those shuffles, from 1.
    while done < most:
        count = min(done + 8, 512, most - done)  # An honest order is beaten by the first few.
        copies = rng.permuted(np.tile(ranks, (count, 1)), axis=1)
        as_large.extend(done + 1 + np.flatnonzero(statistic(copies) >= seen))
        if len(as_large) >= enough:
            return enough / as_large[enough - 1]
        done += count
    return (len(as_large) + 1) / (most + 1)


def counts_of(values: NDArray[Any]) -> tuple[list[Count], list[Count]]:
    """Return, for each split, the count of runs of high rows, and those of early high rows."""
    n, cuts = len(values), _cuts(len(values))
    runs, early = [], []
    for high in _splits(values):
        highs, joined = np.count_nonzero(high), np.count_nonzero(high[1:] & high[:-1])
        # The runs occupy some of the gaps before, between and after the low rows.
        runs.append((int(highs - joined), n, int(n - highs + 1), int(highs)))
        early += [(int(np.count_nonzero(high[:cut])), n, int(highs), cut) for cut in cuts]
    return runs, early


def exact_p_value(counts: list[Count], sides: int) -> float:
    """Return the p-value of the most extreme count. With one side, only a low count is extreme."""
    from scipy.stats import hypergeom  # It takes half a second to import.

    seen, *law = np.transpose(counts)
    tails = hypergeom.cdf(seen, *law)
    if sides == 2:
        tails = np.minimum(tails, hypergeom.sf(seen - 1, *law))
    return float(np.clip(sides * len(counts) * tails.min(), _SMALLEST_P, 1))


@lru_cache(maxsize=16)
def _cuts(n: int) -> list[int]:
    return np.unique(np.clip(np.round(_CUTS * n), 1, n - 1).astype(int)).tolist()


def _splits(values: NDArray[Any]) -> list[Bools]:
    """Return distinct ways to call some rows high and the others low, which ignore the order."""
    if values.dtype == bool:
        return [values]
    ordered = np.sort(values)
    below_the_top = ordered[np.searchsorted(ordered, ordered[-1]) - 1]
    thresholds = {min(ordered[int(q * (len(values) - 1))], below_the_top) for q in _QUANTILES}
    return [values > threshold for threshold in thresholds]
