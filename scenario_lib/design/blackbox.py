"""Support lists for designers that are plain Python functions."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Bools, Ints
from ..errors import InputError
from .progress import Progress
from .scenarios import Scenarios

Decide = Callable[[Any], Any]
Appropriate = Callable[[Any, Any], Any]
Same = Callable[[Any, Any], bool]

_UNREPEATED = (
    "decide gave two different decisions for the same scenarios; make it deterministic, "
    "or pass same= to say when two decisions are equal"
)


class NoDecision(InputError):
    """The designer raised an error on a sub-list, as many do on too few scenarios."""


class Designer:
    """A user's decision map, applied to sub-lists of one sample."""

    def __init__(
        self, decide: Decide, scenarios: Any, appropriate: Appropriate, same: Same | None
    ) -> None:
        self.same = _equal if same is None else same
        _checks.functions(decide=decide, appropriate=appropriate, same=self.same)
        self._decide, self._appropriate = decide, appropriate
        self._scenarios = Scenarios.checked(scenarios)
        self.everything = np.arange(len(self._scenarios))
        # On the whole sample an error is the user's to see.
        self.decision = deepcopy(decide(self._scenarios.take(self.everything)))

    def decide(self, rows: Ints) -> Any:
        try:
            return deepcopy(self._decide(self._scenarios.take(rows)))
        except Exception as error:
            raise NoDecision(f"decide fails on {len(rows)} scenarios: {error!r}") from error

    def require_comparable(self, rows: Ints, decision: Any) -> None:
        """Refuse a decision that differs from its own repetition only in objects with no ==."""
        again = self.decide(rows)
        is_unequal = self.same is _equal and not _equal(again, decision)
        if is_unequal and _equal(again, decision, skip_objects=True):
            raise InputError(_UNREPEATED)

    def appropriate(self, decision: Any, rows: Ints) -> Bools:
        answer = self._appropriate(decision, self._scenarios.take(rows))
        flags = _checks.flags(answer, "the result of appropriate")
        if len(flags) != len(rows):
            raise InputError(f"appropriate returned {len(flags)} flags for {len(rows)} scenarios")
        return flags

    def support(self, line: Progress) -> Ints:
        kept = ~self.appropriate(self.decision, self.everything)

        def suffices(rows: Ints) -> bool:
            line.show(f"finding a support among {len(kept)} scenarios: trying {len(rows)}")
            try:
                decision = self.decide(rows)
            except NoDecision:
                return False
            if not self.same(decision, self.decision):
                return False
            # Equal decisions are appropriate for the same scenarios. Checking so keeps a lenient
            # `same` from shrinking the support.
            return bool((self.appropriate(decision, self.everything) | kept).all())

        return prune(self.everything, self.everything[~kept], suffices)


def prune(rows: Ints, candidates: Ints, suffices: Callable[[Ints], bool]) -> Ints:
    """Return `rows` without the candidates that can go, which are tried in halving blocks.

    One sweep leaves an irreducible list, because for a consistent map every superset of a
    sufficient list is sufficient.
    """

    def sweep(block: Ints, needed: bool) -> bool:
        """Whether the whole block went. `needed` says that it is known to hold a needed row."""
        nonlocal rows
        if not needed and suffices(rest := rows[~np.isin(rows, block)]):
            rows = rest
            return True
        if (half := len(block) // 2) > 0:
            sweep(block[half:], needed=sweep(block[:half], needed=False))
        return False

    if len(candidates):
        sweep(candidates, needed=False)
    return rows


def find_support(
    decide: Decide,
    scenarios: Any,
    *,
    appropriate: Appropriate,
    same: Same | None = None,
    progress: bool = True,
) -> tuple[int, ...]:
    """Return an irreducible support list of any consistent designer, in about k log N calls.

    Parameters
    ----------
    decide : callable
        ``decide(rows)`` returns the decision for some of the scenarios. If it raises an error on
        a sub-list, such as the empty one, that sub-list does not suffice.
    scenarios : array, list or DataFrame
        The sample. Its first axis counts scenarios.
    appropriate : callable
        ``appropriate(decision, rows)`` returns one bool a row. Scenarios that the decision is
        inappropriate for always stay in the support.
    same : callable, optional
        ``same(a, b)`` says whether two decisions are equal. The default compares numbers, arrays
        and containers of them to twelve digits, entry by entry. A designer that is noisier than
        that needs its own, or the support comes out too large.
    progress : bool
        Show a line of progress once the search has taken a few seconds.

    Returns
    -------
    tuple of int
        Indices from 0, in increasing order.

    Notes
    -----
    The certificate is valid only if the designer is consistent: see `check_consistency`.

    Examples
    --------
    >>> find_support(max, [3, 9, 4, 1], appropriate=lambda top, rows: np.less_equal(rows, top))
    (1,)
    """
    designer = Designer(decide, scenarios, appropriate, same)
    if not designer.same(designer.decide(designer.everything), designer.decision):
        raise InputError(_UNREPEATED)
    with Progress(progress) as line:
        return tuple(designer.support(line).tolist())


def _equal(a: Any, b: Any, skip_objects: bool = False) -> bool:
    equal = partial(_equal, skip_objects=skip_objects)
    if is_dataclass(a) and type(a) is type(b):
        return all(equal(getattr(a, one.name), getattr(b, one.name)) for one in fields(a))
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(equal(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(equal, a, b))
    a, b = np.asarray(a), np.asarray(b)
    if a.shape == b.shape and {a.dtype.kind, b.dtype.kind} <= set("fc"):
        return bool(np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True))
    return (skip_objects and a.dtype == object) or np.array_equal(a, b)
