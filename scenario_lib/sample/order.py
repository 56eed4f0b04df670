"""The test that every certificate makes of the order of its rows or groups.

If the scenarios are independent draws from one distribution, and the design ignores their order,
then every order of their costs is equally likely. Two departures from that make a certificate too
low, and are refused: neighbours that resemble each other, and drift. Values that alternate are no
ground for a refusal. Values that are exactly sorted have lost their order, and say nothing.

The level is the most probability with which an honest sample is refused. It is shared equally
among the series, and then among three tests of each: too few runs of high values, too many or too
few high values early on, and a correlation between neighbours' ranks that no shuffle reaches.
A refusal spends no β: withholding some certificates cannot make a wrong one more likely.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .exchangeability import (
    Count,
    agreement,
    centred_ranks,
    counts_of,
    exact_p_value,
    shuffled_p_value,
)
from .groups import Groups

ROW_LEVEL = 1e-6  # People certify in loops, so an honest sample must almost never be refused.
GROUP_LEVEL = 1e-3  # Groups are few, and a lower level would let dependent days pass.
_USUAL = 3  # No count within this many standard deviations of its mean is rare at those levels.
_MOST_SHUFFLED = 5e7  # Values, in all the shuffles of one series. That takes about a second.

_ROW_ADVICE = (
    "If they come from independent days, batches or units, name those with groups=, or --group"
)
_GROUP_ADVICE = "The groups= or --group that you give must outlast the dependence"


def require_random_order(series: Sequence[NDArray[Any]], groups: Groups) -> None:
    """Refuse if the order of one of these series, with a value a row, refutes independence."""
    unit, level, advice = "rows", ROW_LEVEL, _ROW_ADVICE
    if groups.codes is not None:
        unit, level, advice = "groups", GROUP_LEVEL, _GROUP_ADVICE
        series = [summary for one in series for summary in groups.summaries(one).values()]
    telling = [one for one in series if (one[1:] < one[:-1]).any() and (one[1:] > one[:-1]).any()]
    for values in telling:
        if found := _finding(values, level / len(telling) / 3):
            raise InputError(
                f"the order of the {unit} refutes that they are independent draws from one "
                f"distribution, so a certificate could be far too low: {found}. At most 1 in "
                f"{1 / level:,.0f} independent samples is refused so. {advice}. Groups do not cure "
                "a real drift, which needs a sample of the conditions that are to come. If the "
                f"{unit} are independent and were sorted after they were drawn, say so with "
                "reordered=True, or --reordered"
            )


def _finding(values: NDArray[Any], level: float) -> str | None:
    """Return what one of the three tests finds, each at this level."""
    runs, early = counts_of(values)
    if _are_rare(runs, level, sides=1) or _beats_every_shuffle(values, level):
        return "neighbours resemble each other"
    if _are_rare(early, level, sides=2):
        return "the values drift, so that early ones differ from late ones"
    return None


def _are_rare(counts: list[Count], level: float, sides: int) -> bool:
    """Whether their p-value is at most `level`. A pass needs no proof, so most skip the tails."""
    for seen, total, marked, drawn in counts:
        mean = drawn * marked / total
        variance = mean * (1 - marked / total) * (total - drawn) / (total - 1)
        if (seen - mean) ** 2 > _USUAL**2 * variance and (seen < mean or sides == 2):
            return exact_p_value(counts, sides) <= level
    return False


def _beats_every_shuffle(values: NDArray[Any], level: float) -> bool:
    """Whether neighbours' ranks agree more than in any of 1 / `level` shuffles, if that is cheap.

    Ranks say more than runs do, which matters in a short series. An honest one is beaten early.
    """
    most = math.ceil(1 / level)
    if most * len(values) > _MOST_SHUFFLED:
        return False
    rng = np.random.default_rng(0)
    return shuffled_p_value(centred_ranks(values), agreement, rng, most, enough=1) < 1 / most
