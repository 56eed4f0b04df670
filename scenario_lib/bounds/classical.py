"""The classical bound for convex programs, which counts variables and is known before the design.

With d variables, r discarded scenarios and k = r + d − 1, it is the ε that solves

    C(k, r) P{Bin(n, ε) ≤ k} = β

(Campi and Garatti, 2008 for r = 0 and 2011 for any r). The first factor can overflow and the
second underflow, so both are kept as logarithms.
"""

import math

import numpy as np
from scipy.special import betainc

from .. import _checks
from ..errors import InputError
from .binomial import log_choose
from .roots import MARGIN
from .theorems import least_sample


def classical_bound(dimension: int, n: int, *, beta: float, discarded: int = 0) -> float:
    """The classical upper bound on the risk that a convex design violates a new constraint.

    It is for a feasible convex program with no penalty and one solution, after any tie-break.
    It says nothing of a post-design property.

    Parameters
    ----------
    dimension : int
        The number of scalar decision variables, at least 1.
    n : int
        The number of scenarios, including the discarded ones.
    beta : float
        The probability that the bound fails, in (0, 1).
    discarded : int
        How many scenarios are removed, by any rule. Choose the number before seeing the data.
        The final decision must violate every one of them.

    Returns
    -------
    float
        The bound. It is 1 if `n` is less than `dimension` + `discarded`.

    Examples
    --------
    >>> round(classical_bound(30, 1500, beta=1e-6), 4)
    0.0419
    """
    dimension = _checks.count(dimension, "dimension", least=1)
    discarded = _checks.count(discarded, "discarded")
    n = _checks.sample_count(n)
    beta = _checks.beta(beta)
    if discarded > n:
        raise InputError(f"discarded must be at most n = {n}, got {discarded}")
    k = discarded + dimension - 1
    if k >= n:
        return 1.0
    log_tail = math.log(beta) - float(log_choose(k, np.float64(discarded)))
    log_comb = float(log_choose(n, np.float64(k)))
    low, high = 1e-30, 1.0  # No beta below 1 and no permitted n has a root further down.
    while high > low * (1 + MARGIN / 100):
        e = math.sqrt(low * high)
        if _log_cdf(k, n, e, log_comb) <= log_tail:
            high = e
        else:
            low = e
    return min(high * (1 + MARGIN), 1.0)


def classical_sample_size(dimension: int, *, risk: float, beta: float, discarded: int = 0) -> int:
    """The least number of scenarios n for which `classical_bound` is at most `risk`.

    Parameters
    ----------
    dimension, beta, discarded
        As in `classical_bound`.
    risk : float
        The risk to certify, in (0, 1).

    Returns
    -------
    int
        The sample size, including the discarded scenarios.

    Examples
    --------
    >>> classical_sample_size(1, risk=0.05, beta=0.05)
    59
    """
    dimension = _checks.count(dimension, "dimension", least=1)
    discarded = _checks.count(discarded, "discarded")
    return least_sample(
        lambda n: classical_bound(dimension, n, beta=beta, discarded=discarded),
        _checks.probability(risk, "risk"),
        too_few=discarded + dimension - 1,
        case=f"dimension = {dimension} with {discarded} discarded",
    )


def _log_cdf(k: int, n: int, e: float, log_comb: float) -> float:
    """log P{Bin(n, e) ≤ k}, given `log_comb` = log C(n, k)."""
    if n * e <= k:  # At least a half. The shifted argument is explained in `roots`.
        return math.log1p(-betainc(math.nextafter(k + 1, math.inf), n - k, e))
    # Going down from k, the m-th term is below exp(−m (m − 1) / 2k) of the first.
    j = np.arange(k, max(k - 10 * math.isqrt(k) - 20, 0), -1)
    rest = np.cumprod(j / (n - j + 1) * ((1 - e) / e)).sum()
    return log_comb + k * math.log(e) + (n - k) * math.log1p(-e) + math.log1p(rest)
