"""Loading a saved result, and checking all that it says against its counts."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..sample.training import Sample
from .assumptions import (
    NONDEGENERATE,
    PASSING,
    STABLE_BY_DESIGN,
    TEST_SET,
    in_todays_words,
    passing_text,
)
from .document import MANY, Document, document
from .envelope import Envelope, envelope_of
from .method import Method
from .reading import naming_damage, parsed, result_of
from .risk import Certificate, Certificates, bounds_of

# The keys that claim more the lower they are, and those that claim more the higher they are.
_UPPER = ("upper", "upper_values", "strict_upper_values")
_LOWER = ("lower", "lower_values", "confidence")
# The same for costs, with 1 for an upper limit. In an at-least envelope they are the other way.
_COSTS = {"levels": 1, "worst_cost": 1, "quantiles": 1, "mean": 1, "cvar": 1}
_COSTS |= {"quantile_other_ends": -1}
_ROUNDING = 1e-9  # Another machine may compute a bound that differs by this share of itself.


def from_json(text: str | bytes) -> Certificate | Envelope | Certificates[Any]:
    """Return the result that `to_json` or ``--json`` wrote, with its name, notes and source.

    The bounds are taken as they stand. ``scenario-lib verify FILE`` recomputes them.

    Parameters
    ----------
    text : str or bytes
        The JSON itself, and not the name of a file.

    Returns
    -------
    Certificate, Envelope or Certificates

    Raises
    ------
    InputError
        If the text is damaged, or of a later format than this version reads.

    Examples
    --------
    >>> from scenario_lib import certify
    >>> certificate = certify(np.arange(1000) >= 20, support=[500], beta=1e-6)
    >>> from_json(certificate.to_json()) == certificate
    True
    """
    with naming_damage():
        return result_of(parsed(text))


def verify(text: str | bytes) -> tuple[Document, list[str]]:
    """Return a saved document in today's words, and the keys that claim more than is due."""
    with naming_damage():
        data = parsed(text)
        result = result_of(data)
        if data["kind"] != MANY:
            return document(result), _faults(data, result)
        parts = zip(data[MANY], result.values(), strict=True)
        faults = [f"{key} of {one.name!r}" for part, one in parts for key in _faults(part, one)]
        due = Certificates((key, _due_certificate(one)) for key, one in result.items())
        if data["statement"] not in (result.statement, due.statement):
            faults.append("statement")
        notes = dict.fromkeys(note for one in result.values() for note in one.notes)
        told = {"statement": result.statement, "assumptions": result._common().assumptions}
        return data | told | {"notes": list(notes)}, faults


def _faults(data: Document, result: Any) -> list[str]:
    """Return the keys of one result that claim more than its counts give."""
    is_certificate = isinstance(result, Certificate)
    due = _due_certificate(result) if is_certificate else _due_envelope(result)
    allowed, loaded = document(due), document(result)
    # A file may claim less than is due. The figures that follow from its own bounds are judged
    # too, since its statement may hold those, and `from_json` gives them.
    faults = [
        key
        for key in (*_UPPER, *_LOWER, *_COSTS)
        if any(key in one and _is_tighter(key, one, allowed) for one in (data, loaded))
    ]
    if is_certificate and result.tolerances and max(result.tolerances) > result.tolerance:
        faults.append("tolerance")
    is_first = ("tolerances" if is_certificate else "at_least") not in data  # Version 0.4 wrote it.
    if not _assumes_enough(data["assumptions"], due, is_first) or data["argument"] != due.argument:
        faults.append("assumptions")
    # An envelope's lines follow the order of its keys, which other tools are free to change.
    fitting = [sorted(one._statement(is_first).splitlines()) for one in (result, due)]
    if sorted(data["statement"].splitlines()) not in fitting:
        faults.append("statement")
    return faults


def _assumes_enough(saved: list[str], due: Any, is_first: bool) -> bool:
    stated, needed = set(saved), set(due.assumptions)
    if is_first:
        stated = set(in_todays_words(saved, due.sharp))
        if getattr(due, "tolerance", None) is not None:  # It had one wording for both bounds.
            needed = {one for one in needed if not one.startswith(PASSING)}
            needed.add(passing_text(due.tolerance, None, two_sided=False))
    # A tolerance that is stated but has no field would be lost on loading.
    return needed <= stated and not any(one.startswith(PASSING) for one in stated - needed)


def _due_certificate(result: Certificate) -> Certificate:
    """Return the certificate with the bounds that its counts give."""
    n, s, k, method = result.n, result.baseline_complexity, result.complexity, result._method
    opposite = result.opposite_complexity
    if result.share:
        fits = opposite in (None, n - k + s, n - k + s + 1) and result.rows is not None
        fits = fits and method.theorem == 1 and not method.sharp
    else:
        fits = opposite is None and result.failures <= k
    if not (
        fits
        and 0 <= s <= k <= s + result.failures
        and result.sharp == method.sharp
        and not (method.test_set and s)
    ):
        raise ValueError("its counts contradict each other")
    lower, upper = bounds_of(method, s, k, opposite, n, result.beta / _shared_among(result))
    return replace(result, lower=lower, upper=upper, confidence=1 - result.beta)


def _due_envelope(result: Envelope) -> Envelope:
    """Return the envelope with the bounds that its counts give, and the assumptions they need."""
    if result.counts is None:
        raise InputError("it has no counts, since a version before 0.4 computed this envelope")
    n, s, assumed = result.n, result.baseline_complexity, result.assumptions
    method = Method.of(
        result.two_sided,
        NONDEGENERATE in assumed,
        sharp=result.sharp,
        stability="design" if STABLE_BY_DESIGN in assumed else "asserted",
        test_set=result.argument == TEST_SET,
    )
    # All samples with these counts have the same envelope, so one with costs at the levels will do.
    grid = result.levels if result.pinning is None else None
    support = np.resize(result.levels[result.pinning == 0] if grid is None else grid, s)
    times = np.diff(result.counts, prepend=0, append=n - s)
    costs = np.append(support, np.repeat([*result.levels, result._sign * np.inf], times))
    method.support(range(s))
    sample = Sample.of(n, range(s), result.rows and np.arange(n), None)
    options = grid, result.nested_up_to, _shared_among(result), result.at_least, result.name
    due = envelope_of(costs, sample, method, result.beta, *options)
    if grid is not None:  # The counts do not show it there.
        due = replace(due, worst_cost=result.worst_cost)
    return replace(due, shared_among=result.shared_among)._reporting(*result.reported)


def _shared_among(result: Any) -> int:
    if result.shared_among is None:  # It was not recorded, so the bounds must hold unshared.
        return 1
    if result.shared_among < 1:
        raise ValueError(f"'shared_among' holds {result.shared_among}")
    return int(result.shared_among)


def _is_tighter(key: str, data: Document, due: Document) -> bool:
    """Whether some bound under this key is tighter than is due."""
    claimed, allowed = data[key], due[key]
    if isinstance(allowed, dict):
        claimed, allowed = list(claimed.values()), [allowed[float(q)] for q in claimed]
    claimed, allowed = np.array(claimed, float), np.array(allowed, float)
    if key in _LOWER:
        claimed, allowed = 1 - claimed, 1 - allowed
    if key in _COSTS and _COSTS[key] == (1 if due["at_least"] else -1):
        claimed, allowed = -claimed, -allowed
    same = np.isclose(claimed, allowed, rtol=_ROUNDING, atol=0, equal_nan=True)
    return not (same | (claimed > allowed)).all()
