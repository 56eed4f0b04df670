"""The words in which results state what they rest on.

Saved results hold these words, so when one changes, `in_todays_words` must know the old one.
"""

import math
from collections.abc import Iterable

from ..display import outward

# What must be true.
INDEPENDENT = "independent scenarios from one distribution"
INDEPENDENT_GROUPS = "independent groups of rows from one distribution"
CONSISTENT = "a consistent design with the given support"
UNSEEN = "a test set, which had no influence on the design"
CHOSEN = "chosen independently of the data"
NESTED = "that the property implies baseline appropriateness"
STABLE = (
    "a stable support, such as all the rows that were picked, or all that a convex design "
    "violates or touches if its optimum is unique or its tie-break strictly convex"
)
STABLE_BY_DESIGN = "a stable support, which the design worked out"
PASSING = "that a row passes if it misses"  # How every assumption about a tolerance starts.

# The four arguments. Non-degeneracy is an assumption too.
CONSISTENCY = "consistency"
NONDEGENERATE = "non-degeneracy"
STABILITY = "stability"
TEST_SET = "test set"

NOT_RECORDED = "not recorded"  # The tolerance of a design that was pickled before version 0.4.

_MOST_TOLERANCES = 6  # A longer list is cut short in print.
_STABLE_UP_TO_0_4 = (
    "a stable support, such as all the rows that were picked, or all that a convex design "
    "violates or touches"
)


def independent(rows: int | None) -> str:
    """Return the assumption on the sample, for a result with this value of `rows`."""
    return INDEPENDENT if rows is None else INDEPENDENT_GROUPS


def tolerance_text(tolerance: float | str) -> str:
    """Return a tolerance in words, rounded up. Text or NaN stands for one that is not known."""
    if isinstance(tolerance, str) or math.isnan(tolerance):
        return f"the solver's tolerance ({NOT_RECORDED})"
    return f"the tolerance of {outward(tolerance, up=True, digits=2)}"


def passing_text(
    tolerance: float | str, tolerances: tuple[float, ...] | None, two_sided: bool
) -> str:
    """Return what the bounds on missing a design's own constraints are about.

    The design allows each entry of a constraint its own miss, and both bounds hold for those
    allowances. A stated tolerance is the largest of several, perhaps in different units. The upper
    bound holds for any larger allowances, but the lower bound only for smaller ones, such as none.
    """
    allowed = tolerance_text(tolerance)
    if tolerances and len(tolerances) > 1:
        each = [outward(one, up=True, digits=2) for one in tolerances[:_MOST_TOLERANCES]]
        if rest := tolerances[_MOST_TOLERANCES:]:
            each.append(f"then {outward(max(rest), up=True, digits=2)} for any other")
        allowed = f"their tolerances ({', '.join(each)})"
    text = f"{PASSING} its constraints by at most {allowed}, in their own units"
    return f"{text}, but for the lower bound only if it misses none at all" if two_sided else text


def ceiling_text(limit: float, at_least: bool) -> str:
    """Return the assumption that a bound on the mean needs."""
    claim = "no value can be below" if at_least else "no cost can exceed"
    return f"that {claim} {limit!r}".removesuffix(".0")


def sharing_text(shared_among: int | None) -> str:
    """Return how β was divided, in words."""
    if shared_among is None:
        return f"perhaps shared with other results ({NOT_RECORDED})"
    return f"shared equally among {shared_among} results, which all hold at once"


def in_todays_words(assumptions: Iterable[str], sharp: bool) -> tuple[str, ...]:
    """Return assumptions that were stored up to version 0.4 as they are stated now.

    Those left out that a convex design needs a unique optimum or a strictly convex tie-break, and
    were silent on a stable support that a design had worked out.
    """
    today = tuple(STABLE if one == _STABLE_UP_TO_0_4 else one for one in assumptions)
    if sharp and not {STABLE, STABLE_BY_DESIGN, NONDEGENERATE, UNSEEN} & set(today):
        return (*today, STABLE_BY_DESIGN)
    return today
