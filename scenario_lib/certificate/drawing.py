"""The picture of an envelope. What is drawn lies outside the envelope, so it holds too."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Floats
from ..display import BLUE, GREEN
from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PLOTTED = 4000  # Levels in a plot.


def draw(envelope: Any, ax: "Axes | None", label: str | None, color: Any) -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    x = envelope._sign * _plotted_costs(envelope)
    lower, upper = envelope.lower(x), envelope.upper(x)
    if color is None:
        color = GREEN if envelope.sharp else BLUE
    names = (_literal(label), None) if label else ("lower bound", "upper bound")
    upper_after = np.append(upper[1:], 1)
    ax.fill_between(x, lower, upper_after, step="post", color=color, alpha=0.12, lw=0)
    ax.step(x, lower, where="post", color=color, lw=2, label=names[0])
    if envelope.two_sided:
        ax.step(x, upper, where="pre", color=color, lw=0.9, label=names[1])
    noun, relation = envelope._noun, r"\geq" if envelope.at_least else r"\leq"
    ax.set(
        xlabel=f"{_literal(envelope.name or noun)} $x$",
        ylabel=rf"$P\{{\mathrm{{{noun}}} {relation} x\}}$",
        ylim=(-0.02, 1.02),
    )
    ax.legend(loc="lower left" if envelope.at_least else "lower right")
    return ax


def _literal(text: str) -> str:
    """Return text that matplotlib shows as it is. It reads a formula between two dollar signs."""
    return text.replace("$", r"\$")


def _plotted_costs(envelope: Any) -> Floats:
    finite = envelope._costs[np.isfinite(envelope._costs)]
    if not finite.size:
        raise InputError("the envelope has no finite cost to plot")
    # Steps at fewer levels lie outside the full envelope, so thinning keeps the picture valid.
    kept = np.linspace(0, len(finite) - 1, _MOST_PLOTTED).round().astype(int)
    x = finite[np.unique(kept)]
    pad = 0.04 * (x[-1] - x[0] or abs(x[0]) or 1)
    x = np.concatenate([[x[0] - pad], x, [x[-1] + pad]])
    if envelope.strict_upper_values is not None:  # The upper side then rises at a level.
        x = np.union1d(x, np.nextafter(x, -np.inf))
    return x
