"""The verdict on each claim in `claims.toml`."""

import tomllib
from collections import Counter
from collections.abc import Container
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .ranks import Rank, jointly, singly

VERDICTS = ("reproduced", "consistent", "corrected", "failed")
# What a headline says of one claim with each verdict, and of several.
_IN_WORDS = {
    "reproduced": ("is reproduced", "are reproduced"),
    "corrected": ("is a misprint that we correct", "are misprints that we correct"),
    "consistent": (
        "can be checked only statistically and passes",
        "can be checked only statistically and pass",
    ),
    "failed": ("fails", "fail"),
}


@cache
def listed() -> dict[str, dict[str, dict[str, Any]]]:
    """The claims of each of the paper's notebooks, by id."""
    return _read("claims.toml")


def has_papers_setting(notebook: str, variables: dict[str, Any]) -> bool:
    """Whether a notebook's variables have the values that `settings.toml` gives the paper."""
    setting = _read("settings.toml")[notebook]
    return all(np.array_equal(variables[name], value) for name, value in setting.items())


def compared(notebook: str, computed: dict[str, Any], *, with_printed: bool) -> list[dict]:
    """The rows of a table that shows these claims' values in their notebook."""
    rows = []
    for claim_id, claim in listed()[notebook].items():
        if claim_id in computed:
            row = {"claim": claim["what"]}
            if with_printed:
                row["printed"] = show(_stated(claim))
            rows.append(row | {"computed": show(np.array(computed[claim_id]).tolist())})
    return rows


def single_numbers(notebook: str) -> dict[str, Any]:
    """What the paper says for each of a notebook's claims whose computed value is one number."""
    stated = {name: _stated(claim) for name, claim in listed().get(notebook, {}).items()}
    return {name: one for name, one in stated.items() if not isinstance(one, list | bool)}


def printed(claim_id: str) -> Any:
    """The paper's value, as a number or nested lists of numbers."""
    return _numbers(_text(claim_id))


def rank(claim_id: str, samples: Any) -> Rank:
    """Where the paper's value falls among ours, one from each sample. A vector counts as one."""
    text = _text(claim_id)
    if isinstance(text, list):
        return jointly(_numbers(text), samples)
    return singly(_numbers(text), samples, rounding=float(_rounding(text)))


def judge(
    notebook: str, values: dict[str, Any], proved: Container[str] = ()
) -> list[dict[str, Any]]:
    """A row for each claim of a notebook, given the values that it recorded.

    `proved` holds the ids of the claims that the notebook `exact` proved.
    """
    rows = []
    for claim_id, claim in listed().get(notebook, {}).items():
        computed, spread = values["claims"].get(claim_id), values.get("spread", {}).get(claim_id)
        if computed is not None and not np.isfinite(computed).all():
            computed = None
        place = values.get("ranks", {}).get(claim_id)
        verdict = "failed" if computed is None else _verdict(claim, computed, spread, place)
        rows.append(
            {
                "id": claim_id,
                "what": claim["what"],
                "printed": _stated(claim),
                "computed": computed,
                "verdict": verdict,
                "proved": claim_id in proved,
                "corrected": _numbers(claim["corrected"]) if "corrected" in claim else None,
                "spread": spread,
                "rank": place,
                "note": claim.get("note", ""),
                "notebook": notebook,
            }
        )
    return rows


def headline(rows: list[dict[str, Any]]) -> str:
    """What was and was not reproduced, in up to four sentences of plain text.

    `rows` come from `judge`, for any of the paper's notebooks.
    """
    if not rows:
        return "This run checked none of the paper's claims."
    sentences = [_counts(rows), _proofs(rows), _models(rows)]
    if any(row["notebook"] == "input_design" for row in rows):
        sentences.append(
            "The input design and Figure 4 rest on another sample, because the authors' own is "
            "unknown."
        )
    return " ".join(filter(None, sentences))


def _counts(rows: list[dict[str, Any]]) -> str:
    total = sum(map(len, listed().values()))
    found = Counter(row["verdict"] for row in rows)
    parts = []
    for verdict, (one, several) in _IN_WORDS.items():
        if found[verdict]:
            parts.append(f"{found[verdict]} {one if found[verdict] == 1 else several}")
    if not found["failed"]:
        parts.append("none fails")
    counts = f"{', '.join(parts[:-1])}, and {parts[-1]}" if parts[1:] else parts[0]
    if len(rows) < total:
        return f"This run checked {len(rows)} of the paper's {total} checkable claims: {counts}."
    return f"Of the paper's {total} checkable claims, {counts}."


def _proofs(rows: list[dict[str, Any]]) -> str:
    # The results of earlier releases lack the key.
    proved = [row for row in rows if row.get("proved")]
    if not proved:
        return ""
    provable = sum(len(listed()[name]) for name in ("aircraft", "pendulum"))
    which = "every claim" if len(proved) == provable else f"{len(proved)} of the {provable} claims"
    corrected = any(row["verdict"] == "corrected" for row in proved)
    return (
        f"A short proof confirms {which} about the aircraft and the pendulum"
        f"{', with the misprints corrected,' * corrected} and trusts only its own code, NumPy's "
        "random numbers and python-flint's arithmetic."
    )


def _models(rows: list[dict[str, Any]]) -> str:
    """The caveat on the two examples whose printed models do not give the printed results."""
    own = [row for row in rows if row["notebook"] in ("aircraft", "pendulum")]
    names = sorted({row["notebook"] for row in own})
    agree = all(row["verdict"] != "failed" for row in own)
    if len(names) == 2:
        verb = "reproduce" if agree else "are computed"
        return (
            f"The aircraft and the pendulum {verb} with the models that the authors ran, which "
            "differ from the printed ones."
        )
    if names:
        verb = "reproduces" if agree else "is computed"
        return (
            f"The {names[0]} {verb} with the model that the authors ran, which differs from the "
            "printed one."
        )
    return ""


def show(value: Any, most: int = 99) -> str:
    """A printed or computed value, for a table. Lists longer than `most` are cut short."""
    if isinstance(value, list):
        cells = [show(one, most) for one in value[:most]] + ["..."] * (len(value) > most)
        return f"[{', '.join(cells)}]"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "missing"}[value]
    return f"{float(f'{value:.4f}') + 0:.6g}" if isinstance(value, float) else str(value)


def _verdict(claim: dict[str, Any], computed: Any, spread: Any, place: Any) -> str:
    if "holds" in claim:
        return "reproduced" if computed is True else "failed"
    if "mostly" in claim:
        return "consistent" if computed > 50 else "failed"
    if "spread" in claim and place:
        return "failed" if place["outlier"] else "consistent"
    if "spread" in claim:  # Results of release 0.1.0 have the range, and no ranks.
        return "consistent" if spread and _within(claim["printed"], *spread) else "failed"
    target = claim.get("corrected", claim["printed"])
    if not _within(target, computed, computed, claim.get("tolerance")):
        return "failed"
    return "corrected" if "corrected" in claim else "reproduced"


def _within(text: Any, low: Any, high: Any, tolerance: float | None = None) -> bool:
    """Whether every printed entry is a rounding of some number from `low` to `high`."""
    value = np.array(_numbers(text))
    slack = _rounding(text) if tolerance is None else tolerance
    fits = value.shape == np.shape(low)
    return fits and bool(((low <= value + slack) & (value - slack <= high)).all())


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _stated(claim: dict[str, Any]) -> Any:
    """What the paper says: numbers, "mostly", or that a statement is true."""
    if "printed" in claim:
        return _numbers(claim["printed"])
    return "mostly" if "mostly" in claim else True


def _text(claim_id: str) -> Any:
    return next(own[claim_id] for own in listed().values() if claim_id in own)["printed"]


def _rounding(text: Any) -> Any:
    """Half a unit of each entry's last digit."""
    return 0.5 * 10.0 ** -np.vectorize(lambda one: len(one.partition(".")[2]))(text)


def _numbers(text: Any) -> Any:
    if isinstance(text, list):
        return [_numbers(one) for one in text]
    return float(text) if "." in text else int(text)
