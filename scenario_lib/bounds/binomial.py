"""The logarithm of a binomial coefficient, to full relative precision at any n.

Differences of log-gamma functions lose a digit for each digit of n. With m = min(k, n − k),
Stirling's formula gives the large terms in a form that does not cancel:

    log C(n, k) = m log(n/m) − (n − m) log(1 − m/n) + ½ log(n / (2π m (n − m)))
                  + δ(n) − δ(m) − δ(n − m),

where δ(m) is the error of Stirling's formula for log m!.
"""

from typing import Any

import numpy as np
from scipy.special import gammaln

_LOG_2PI = float(np.log(2 * np.pi))
_SERIES_FROM = 40  # From here on, three terms of the series for δ are more exact than subtraction.


def log_choose(n: float, k: Any) -> Any:
    """log C(n, k) for a NumPy number or array k. It is 0 unless 0 < k < n."""
    # The floors keep the logarithms finite at the ends, where the result is discarded.
    m = np.maximum(np.minimum(k, n - k), 1)
    size = max(float(n), 2.0)
    entropy = m * np.log(size / m) - (size - m) * np.log1p(-m / size)
    prefactor = (np.log(size / (m * (size - m))) - _LOG_2PI) / 2
    errors = _stirling_error(size) - _stirling_error(m) - _stirling_error(size - m)
    return np.where((k > 0) & (k < n), entropy + prefactor + errors, 0.0)


def _stirling_error(m: Any) -> Any:
    """δ(m), the error of Stirling's formula for log m!, for m ≥ 1."""
    direct = gammaln(m + 1) - (m + 0.5) * np.log(m) + m - _LOG_2PI / 2
    series = (1 / 12 - (1 / 360 - 1 / (1260 * m * m)) / (m * m)) / m
    return np.where(m < _SERIES_FROM, direct, series)
