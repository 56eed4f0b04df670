"""A search for counter-examples to Assumption 1."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Ints, listed
from ..display import Summary
from ..errors import InputError
from .blackbox import Appropriate, Decide, Designer, NoDecision, Same
from .progress import Progress

_TRIALS = 60
_PERMUTATION = "permutation invariance"
_CONFIRMATION = "confirmation under appropriateness"
_RESPONSIVENESS = "responsiveness to inappropriateness"
_EVIDENCE = {
    _PERMUTATION: "the same rows in another order give another decision",
    _CONFIRMATION: "the decision is appropriate for every added row, yet they change it",
    _RESPONSIVENESS: "the decision is inappropriate for an added row, yet it does not change",
}


@dataclass(frozen=True, repr=False)
class ConsistencyReport(Summary):
    """What `check_consistency` found. It is true when no counter-example turned up.

    Attributes
    ----------
    condition : str or None
        The condition of Assumption 1 that failed.
    before : tuple of int
        The first list of the counter-example, as row indices to give to the designer.
    after : tuple of int
        Its second list.
    comparisons : int
        How many pairs of decisions were compared.
    """

    condition: str | None
    before: tuple[int, ...]
    after: tuple[int, ...]
    comparisons: int

    def __bool__(self) -> bool:
        return self.condition is None

    def _summary(self) -> tuple[str, dict[str, str]]:
        if self.condition is None:
            return f"No counter-example to consistency in {self.comparisons} comparisons", {
                "caution": "finding none proves nothing: Assumption 1 is about every sample"
            }
        reordered = self.condition == _PERMUTATION
        return f"Not consistent: {self.condition} fails", {
            "evidence": _EVIDENCE[self.condition],
            "rows": listed(self.before, 8) or "none",
            "reordered" if reordered else "added": listed(
                self.after[0 if reordered else len(self.before) :], 8
            ),
        }


def check_consistency(
    decide: Decide,
    scenarios: Any,
    *,
    appropriate: Appropriate,
    same: Same | None = None,
    rng: np.random.Generator | int | None = None,
    progress: bool = True,
) -> ConsistencyReport:
    """Return a counter-example to one of the three conditions of Assumption 1, if one is found.

    One counter-example shows that the theorems do not apply. Finding none proves nothing.

    Parameters
    ----------
    decide, scenarios, appropriate, same, progress
        As in `find_support`. Sub-lists on which `decide` raises an error are passed over.
    rng : numpy.random.Generator or int, optional
        Draws the sub-lists. The default is a fixed seed.

    Returns
    -------
    ConsistencyReport
        The first counter-example found, trying short lists first.

    Raises
    ------
    InputError
        If the decisions are objects that cannot be compared, such as transfer functions, and
        `same` is not given.

    Examples
    --------
    >>> near = lambda mean, rows: abs(rows - mean) < 5
    >>> check_consistency(np.mean, np.arange(4.0), appropriate=near).condition
    'confirmation under appropriateness'
    """
    designer = Designer(decide, scenarios, appropriate, same)
    generator = np.random.default_rng(0 if rng is None else rng)
    n, comparisons = len(designer.everything), 0
    sizes = [*np.geomspace(1, n, _TRIALS).round().astype(int), 0]
    with Progress(progress) as line:
        for trial, size in enumerate(sizes, start=1):
            line.show(f"checking consistency: list {trial} of {len(sizes)}")
            order = generator.permutation(n)
            before, rest = order[:size], order[size:]
            with suppress(NoDecision):
                decision = designer.decide(before)
                for condition, after in _cases(designer, decision, before, rest, generator):
                    comparisons += 1
                    unchanged = bool(designer.same(designer.decide(after), decision))
                    if unchanged == (condition == _RESPONSIVENESS):
                        designer.require_comparable(before, decision)
                        lists = tuple(before.tolist()), tuple(after.tolist())
                        return ConsistencyReport(condition, *lists, comparisons)
    if not comparisons and n > 1:
        raise InputError("decide fails on every sub-list that was tried, so nothing was checked")
    return ConsistencyReport(None, (), (), comparisons)


def _cases(
    designer: Designer, decision: Any, before: Ints, rest: Ints, rng: np.random.Generator
) -> Iterator[tuple[str, Ints]]:
    """Yield lists that must keep the decision or, for responsiveness, must change it."""
    if len(before) > 1:
        yield _PERMUTATION, before[::-1]
        yield _PERMUTATION, rng.permutation(before)
    if len(rest):
        fine = designer.appropriate(decision, rest)
        for condition, added in ((_CONFIRMATION, rest[fine]), (_RESPONSIVENESS, rest[~fine])):
            for many in sorted({1, 2, len(added)}):
                if 0 < many <= len(added):
                    yield condition, np.concatenate([before, added[:many]])
