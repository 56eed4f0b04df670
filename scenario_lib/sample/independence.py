"""A search for evidence that the rows are not independent draws from one distribution.

If they are, and the design ignores their order, then every order of the training costs is equally
likely. So a test of their order is exact, although the design was made from these same rows.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ..display import BLUE, GREY, RED, Summary, outward
from ..errors import InputError
from .exchangeability import agreement, centred_ranks, order_p_values
from .groups import Groups
from .labels import in_order, index_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.01  # A report is false at this p-value or below.
STRONG = 0.001

_LONGEST_LAG = 200


@dataclass(frozen=True, repr=False)
class IndependenceReport(Summary):
    """What `check_independence` found. It is false when `p_value` is at most 0.01.

    Attributes
    ----------
    p_value : float
        For both questions together. On independent rows from one distribution, it is at most p
        with probability at most p.
    neighbours_p_value : float
        The same for dependence between neighbours alone.
    drift_p_value : float
        The same for drift alone. Strongly dependent neighbours can look like drift, and the other
        way round.
    correlation : float
        The correlation between the ranks of neighbours.
    n : int
        The number of rows, or of groups.
    grouped : bool
        Whether groups were compared.
    ranks : array
        The rank of each row or group in order, less the mean rank.
    compared : str or None
        What `ranks` and `correlation` describe in each group: its "largest value" or its "mean",
        whichever speaks more against independence, or its "share of true flags".
    """

    p_value: float
    neighbours_p_value: float
    drift_p_value: float
    correlation: float
    n: int
    grouped: bool
    ranks: Floats = field(compare=False)
    compared: str | None = None

    def __bool__(self) -> bool:
        return self.p_value > LEVEL

    @property
    def strong(self) -> bool:
        """Whether the evidence against independence is strong: `p_value` is at most 0.001."""
        return self.p_value <= STRONG

    @property
    def findings(self) -> tuple[str, ...]:
        """Which of "neighbours" and "drift" make the report false."""
        p_values = {"neighbours": self.neighbours_p_value, "drift": self.drift_p_value}
        return tuple(name for name, p_value in p_values.items() if 2 * p_value <= LEVEL)

    @property
    def _unit(self) -> str:
        return "groups" if self.grouped else "rows"

    def plot(self) -> "Figure":
        """Return a figure of the correlation of ranks at each distance, and of their running sum.

        Independent rows stay in each grey band about 99 times in 100. The bands are large-sample
        guides, too narrow when failures are rare; the p-values do not use them.
        """
        import matplotlib.pyplot as plt
        from scipy import signal, stats

        if not self.ranks.any():
            raise InputError(f"all the {self._unit} have the same value, so there is no plot")
        scaled = self.ranks / np.linalg.norm(self.ranks)
        lags = np.arange(1, np.clip(self.n // 4, 1, _LONGEST_LAG) + 1)
        correlations = signal.correlate(scaled, scaled)[self.n - 1 + lags]
        figure, (near, far) = plt.subplots(2, figsize=(5.6, 5), layout="constrained")

        near.vlines(lags, 0, correlations, color=RED if "neighbours" in self.findings else BLUE)
        near.set(xlabel=f"distance in {self._unit}", ylabel="correlation of ranks")
        near.set_title(f"Neighbours: {_p_text(self.neighbours_p_value)}")
        near.locator_params(axis="x", integer=True)

        far.plot(np.cumsum(np.append(0, scaled)), color=RED if "drift" in self.findings else BLUE)
        far.set(xlabel=f"{self._unit} so far", ylabel="scaled sum of ranks")
        far.set_title(f"Drift: {_p_text(self.drift_p_value)}")

        widths = stats.norm.isf(LEVEL / 2) / np.sqrt(self.n), stats.kstwobign.isf(LEVEL)
        for ax, width in zip((near, far), widths, strict=True):
            ax.axhspan(-width, width, color=GREY, alpha=0.25, lw=0, label="usual if independent")
        near.legend(loc="upper right")
        return figure

    def _summary(self) -> tuple[str, dict[str, str]]:
        caution = "passing proves nothing: the check sees only these values, in this order"
        if not self.ranks.any():
            return f"Nothing to check: the {self._unit} do not differ in value", {
                "what to do": "check a cost or a margin, which varies where the flags do not",
                "caution": caution,
            }
        lines = {
            "neighbours": f"their ranks have correlation {self.correlation:.2f} "
            f"({_p_text(self.neighbours_p_value)})",
            "drift": f"{'found' if 'drift' in self.findings else 'none found'} "
            f"({_p_text(self.drift_p_value)})",
        }
        if self.compared:
            lines["ranks"] = f"of each group's {self.compared}"
        subject = f"independence of the {self.n} {self._unit} ({_p_text(self.p_value)})"
        if self:
            return f"No evidence against {subject}", lines | {"caution": caution}
        return f"Evidence against {subject}", lines | {
            "what to do": self._advice(),
            "caution": "a sorted table looks the same, so check it in the order of recording; "
            "and a grouping that is tried because another failed can pass by chance",
        }

    def _advice(self) -> str:
        advice = f"do not rely on a certificate that takes these {self._unit} as scenarios."
        if "neighbours" in self.findings and not self.grouped:
            advice += " If they come from independent days, batches or units, pass groups=."
        if "drift" in self.findings:
            advice += (
                " Dependent neighbours can look like drift. Groups do not cure a real drift: "
                "sample the conditions that are to come."
            )
        return advice


def check_independence(
    values: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    rng: np.random.Generator | int | None = None,
) -> IndependenceReport:
    """Return a report on whether neighbouring rows depend on each other, and whether they drift.

    Every certificate assumes independent scenarios from one distribution. This check is our
    extension, and is more sensitive than the test that each certificate makes by itself. It can
    refute that assumption, and passing it proves nothing. A table that was sorted fails it, and one
    that was shuffled passes it.

    Parameters
    ----------
    values : array of float or bool
        A cost, a margin or a flag for each training row, in the order of recording. A number shows
        more than a flag. It may depend on the design, if the design ignores the rows' order.
    groups : array, optional
        A label for each row, as in `certify`. The groups are then compared both by their largest
        values and by their means, each at half the level, or by their shares of true flags. They
        are taken in the order of their rows, or of their labels if the rows of different groups
        are interleaved. Choose the groups from how the data arose, and not by this check: groups
        that depend on each other often pass it.
    rng : numpy.random.Generator or int, optional
        Draws the shuffles. The default is a fixed seed.

    Returns
    -------
    IndependenceReport
        It is false when it finds against independence, which happens to at most 1 in 100
        independent samples. That level holds with groups too.

    Examples
    --------
    >>> day = np.arange(1200) // 24
    >>> rng = np.random.default_rng(0)
    >>> costs = rng.normal(size=50)[day] + rng.normal(size=1200)
    >>> bool(check_independence(costs)), bool(check_independence(costs, groups=day))
    (False, True)
    """
    array = _checks.flags_or_numbers(values, "values")
    grouping = Groups.of(in_order(groups, index_of(values), "groups"), len(array))
    generator = np.random.default_rng(0 if rng is None else rng)
    ranked, each = {}, {}
    for name, series in grouping.summaries(array).items():
        ranked[name] = ranks = centred_ranks(series)
        each[name] = order_p_values(ranks, generator) if ranks.any() else np.ones(2)
    p_values = np.minimum(1, len(each) * np.min([*each.values()], axis=0))  # Bonferroni again.
    compared = min(each, key=lambda name: (each[name].min(), not ranked[name].any()))
    ranks = ranked[compared]
    neighbours, drift = p_values.tolist()
    return IndependenceReport(
        p_value=min(1.0, 2 * neighbours, 2 * drift),
        neighbours_p_value=neighbours,
        drift_p_value=drift,
        correlation=float(agreement(ranks) / (ranks @ ranks or 1)),
        n=len(ranks),
        grouped=groups is not None,
        ranks=ranks,
        compared=compared,
    )


def _p_text(p_value: float) -> str:
    return "p < 1e-12" if p_value < 1e-12 else f"p = {outward(p_value, up=True, digits=2)}"
