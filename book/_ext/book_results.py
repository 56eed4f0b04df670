"""What a chapter may say through Jinja. A name that no notebook recorded fails the build."""

import inspect
import json
import pkgutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import book_citation
import book_moving
import book_notebooks
import jinja2
import nbformat

from scenario_lib.display import outward, percent
from scenario_lib.files import limits
from scenario_lib.paper import claims, ranks
from scenario_lib.runner.book import CHECKOUT
from scenario_lib.runner.folder import read_json
from scenario_lib.runner.notebooks import OURS, code_hash, defaults
from scenario_lib.runner.summary import judge

_COMMITTED = (
    "This copy of the book shows the results that are stored in the project's notebooks, and no "
    "notebook was run to build it. `make reproduce` computes them afresh."
)
_FRESH = "This copy of the book shows results that were computed afresh, in the run of {started}."
_MOVING = {"pond": ("fence", book_moving.pond), "sector": ("pendulum", book_moving.sector)}


class Results:
    """The values and figures that executed notebooks hold: a run's, or else the committed ones."""

    def __init__(self, folder: Path | None = None) -> None:
        paths = sorted((folder or CHECKOUT).glob("notebooks/*.ipynb"))
        self.executed = {one.stem: nbformat.read(one, 4) for one in paths if one.stem in OURS}
        stored = {name: one.metadata.get("scenario_lib", {}) for name, one in self.executed.items()}
        self.outdated = [
            name
            for name, one in self.executed.items()
            if stored[name].get("code") != code_hash(one)
        ]
        # A notebook's values go by its name, and its parameters by "p".
        self.notebooks = {
            name: {key: json.loads(text) for key, text in stored[name].get("values", {}).items()}
            | {"p": defaults(name, one)}
            for name, one in self.executed.items()
        }
        self.figures = {
            figure: (name, picture)
            for name, one in self.executed.items()
            for figure, picture in book_notebooks.pictures(one)
        }
        self.claims = rows = judge(self.notebooks)
        run = read_json(folder / "run.json") if folder else {"started": "the committed notebooks"}
        self.alt_texts: dict[str, str] = {}
        self._jinja = jinja2.Environment(
            undefined=jinja2.StrictUndefined,
            comment_start_string="{##",
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        self._jinja.globals |= self.notebooks | {
            "run": run,
            "origin": _FRESH.format(**run) if folder else _COMMITTED,
            "bibtex": book_citation.bibtex(CHECKOUT / "CITATION.cff"),
            "claims": rows,
            "verdicts": claims.VERDICTS,
            "headline": claims.headline(rows),
            "outlier": ranks.OUTLIER,
            "ours": {row["id"]: row["computed"] for row in rows},
            "printed": {row["id"]: row["printed"] for row in rows},
            "benchmarks": read_json(CHECKOUT / "benchmarks" / "results.json"),
            "limits": limits,
            "figure": self._figure,
            "moving": self._moving,
            "source": _source,
            "holds": _holds,
        }
        self._jinja.filters |= {
            "up": partial(percent, up=True),
            "down": partial(percent, up=False),
            "at_most": partial(outward, up=True, digits=3),
            "estimate": "{:.1%}".format,
            "fixed": lambda value, decimals=2: f"{value:.{decimals}f}",
            "show": _show,
            "tex": _tex,
            "table": _table,
        }

    def render(self, page: str) -> str:
        return self._jinja.from_string(page).render()

    def _figure(self, name: str, alt: str, caller: Callable[[], str]) -> str:
        notebook, _ = self.figures[name]
        link = f"[the notebook `{notebook}`](#{book_notebooks.label(notebook, name)})"
        self.alt_texts[name] = alt
        head = f":::{{figure}} /figures/{name}.png\n:alt: {alt}\n:width: 560px"
        return f"{head}\n\n{caller().strip()} Drawn by {link}.\n:::\n"

    def _moving(self, name: str, alt: str, caller: Callable[[], str]) -> str:
        notebook, draw = _MOVING[name]
        head = f"```{{raw}} html\n<figure>{draw(self.notebooks[notebook], alt)}<figcaption>\n```"
        caption = f"{caller().strip()} From a table by {_link(notebook)}."
        return f"{head}\n\n{caption}\n\n```{{raw}} html\n</figcaption></figure>\n```\n"


def _link(notebook: str) -> str:
    return f"[the notebook `{notebook}`](/notebooks/{notebook}.ipynb)"


def _source(name: str) -> str:
    return f"```{{code-block}} python\n{inspect.getsource(pkgutil.resolve_name(name))}```"


def _holds(condition: Any) -> str:
    """Put beside a sentence that describes results in words, so that it cannot outlive them."""
    if not condition:
        raise ValueError("a sentence no longer agrees with the results")
    return ""


def _show(value: Any) -> str:
    """A claim's value, for a table's cell. A vector stands upright, to keep the column narrow."""
    if not isinstance(value, list):
        return claims.show(value).replace("-", "−")
    rows = (row if isinstance(row, list) else [row] for row in value)
    body = r" \\ ".join(" & ".join(map(claims.show, row)) for row in rows)
    return rf"$\begin{{bmatrix}} {body} \end{{bmatrix}}$"


def _tex(value: Any) -> str:
    """A matrix, a row or a number, in TeX."""
    if isinstance(value, list):
        rows = value if isinstance(value[0], list) else [value]
        body = r" \\ ".join(" & ".join(f"{entry:.4f}" for entry in row) for row in rows)
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"
    if not 0 < value < 0.005:
        return f"{value:g}"
    mantissa, exponent = f"{value:e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g} \cdot "
    return f"{factor}10^{{{int(exponent)}}}"


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
