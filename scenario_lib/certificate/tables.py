"""Several certificates as one table, for pandas or LaTeX. Every bound is rounded outward."""

import unicodedata
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING, Any

from .. import _checks
from ..display import outward, percent
from .assumptions import TEST_SET, sharing_text
from .statements import risk_in_words, sample_in_words

if TYPE_CHECKING:
    import pandas as pd

# Characters that LaTeX would obey, print as others or stop at, with no package loaded.
_SYMBOLS = {"<": "<", ">": ">", "|": "|", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "−": "-"}
_SYMBOLS |= {"≈": r"\approx", "∞": r"\infty", "‖": r"\|", "∈": r"\in", "λ": r"\lambda"}
_SYMBOLS |= {"Λ": r"\Lambda"} | {chr(0x2080 + digit): f"_{digit}" for digit in range(10)}
_SYMBOLS |= {
    letter: "\\"
    + (str.title if letter.isupper() else str.lower)(unicodedata.name(letter).split()[-1])
    for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΥΦΨΩ"
}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"-": "-{}", "`": "{}`{}", "[": "{[}", "*": "{*}"}
    | {character: rf"\ensuremath{{{code}}}" for character, code in _SYMBOLS.items()}
)


def frame(results: Mapping[Any, Any], decimals: int) -> "pd.DataFrame":
    import pandas as pd

    unit = Decimal(1).scaleb(-min(_checks.count(decimals, "decimals"), 20))
    rows = [
        {
            "risk": one.risk_text,
            "lower": float(Decimal(repr(float(one.lower))).quantize(unit, ROUND_FLOOR)),
            "upper": float(Decimal(repr(float(one.upper))).quantize(unit, ROUND_CEILING)),
            "failures": one.failures,
            "complexity": one.complexity,
            "n": one.n,
            "beta": outward(one.beta, up=True, digits=6),  # As a number, 1e-7 could show as 0.
        }
        | ({"notes": ". ".join(one.notes)} if one.notes else {})
        for one in results.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(results), name="property", tupleize_cols=False))


def latex(results: Mapping[Any, Any], common: Any, label: str | None) -> str:
    """Return the table. `common` is one of the certificates, for all that they share."""
    columns = {"Property": [_text(str(name)) for name in results]}
    columns["Failures"] = [str(one.failures) for one in results.values()]
    if common.argument != TEST_SET:
        columns["Complexity"] = [str(one.complexity) for one in results.values()]
    if common.two_sided:
        columns[r"Risk $\geq$"] = [_text(percent(one.lower, up=False)) for one in results.values()]
    columns[r"Risk $\leq$"] = [_text(percent(one.upper, up=True)) for one in results.values()]
    header, *rows = (
        rf"{' & '.join(row)} \\" for row in [columns, *zip(*columns.values(), strict=True)]
    )
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_caption(results, common)}}}",
        *([] if label is None else [rf"\label{{{label}}}"]),
        r"\smallskip",
        rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}",
        *[r"\hline", header, r"\hline", *rows, r"\hline"],
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _caption(results: Mapping[Any, Any], common: Any) -> str:
    digits, _, exponent = outward(common.beta, up=True, digits=6).partition("e")
    beta = digits
    if exponent:
        beta = rf"{digits} \times ".removeprefix(r"1 \times ") + f"10^{{{int(exponent)}}}"
    # In another paper, a theorem's number alone would point to one of that paper's.
    theorem = f"Theorem {common.theorem}"
    method = common.argument_text.replace(theorem, rf"{theorem} of Car\`e, Campi and Garatti")
    sample = f"a test set of {sample_in_words(common)}"
    if common.argument != TEST_SET:
        sample = f"{sample_in_words(common)}, {common.baseline_complexity} of them in the support"
    sentences = [
        f"The risk is {risk_in_words(common)}",
        f"All bounds hold at once with confidence $1 - {beta}$",
        f"They come from {sample}, by {method}",
    ]
    if common.shared_among != len(results):
        sentences.append(rf"$\beta$ is {sharing_text(common.shared_among)}")
    sentences.append(_text(f"They assume {'; '.join(common.assumptions)}"))
    notes = dict.fromkeys(note for one in results.values() for note in one.notes)
    return ". ".join([*sentences, *(_text(f"Note: {note}") for note in notes)]) + "."


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)
