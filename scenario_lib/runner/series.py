"""A series: one notebook, run for several values of its parameters, and the table of those runs."""

import csv
import math
import re
from itertools import product, zip_longest
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..paper import claims
from .execute import Executor, Job
from .folder import read_json
from .notebooks import Notebook

TABLE = "table.csv"
MOST_RUNS = 1000  # That is already an hour for the quickest notebook.
_RANGE = re.compile(r"([+-]?\d{1,99})\s*\.\.\s*([+-]?\d{1,99})")
_ERROR = "error"  # The column that says why a run failed.

Row = dict[str, Any]


def varied(notebooks: list[Notebook], given: dict[str, str]) -> dict[str, list[str]]:
    """The values of each parameter that takes one value, and was given a list or a range."""
    defaults = [pair for notebook in notebooks for pair in notebook.defaults.items()]
    single = {name for name, default in defaults if not isinstance(default, list)}
    found = {
        name: _values(name, text)
        for name, text in given.items()
        if name in single and ("," in text or re.search(r"\d\s*\.\.", text))
    }
    _check_count(math.prod(map(len, found.values())))
    return found


def combinations(values: dict[str, list[str]]) -> list[dict[str, str]]:
    return [dict(zip(values, one, strict=True)) for one in product(*values.values())]


def _values(name: str, text: str) -> list[str]:
    values = []
    for part in map(str.strip, text.strip("[]() ").split(",")):
        if ".." not in part:
            values.append(part)
            continue
        ends = _RANGE.fullmatch(part)
        if not ends or (first := int(ends[1])) > (last := int(ends[2])):
            raise InputError(
                f"a range of {name} goes up from one whole number to another, as 0..19 does; "
                f"got {part!r}. List other values with commas between them"
            )
        _check_count(len(values) + last - first + 1)
        values += map(str, range(first, last + 1))
    return list(dict.fromkeys(values))


def _check_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"that makes at least {runs} runs, and one command takes {MOST_RUNS}")


def rows(jobs: list[Job], parameters: list[str], executor: Executor) -> list[Row]:
    """For each job, its varied parameters and each claim that is one number, or why it failed."""
    found = []
    for job in jobs:
        path = executor.results / "values" / f"{job.name}.json"
        computed = read_json(path).get("claims", {}) if path.exists() else {}
        row = {name: job.parameters[name] for name in parameters}
        row |= {name: computed.get(name) for name in claims.single_numbers(job.notebook.name)}
        found.append(row | {_ERROR: " ".join(executor.failures.get(job.name, "").split())})
    return found


def save(rows: list[Row], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def table(rows: list[Row], parameters: list[str], notebook: str) -> str:
    """The rows as text, under the paper's values. A claim's id is stacked, to keep it narrow."""
    stated = claims.single_numbers(notebook)
    titles = [[name] for name in parameters] + [re.split(r"[._]", one)[1:] for one in stated]
    lines = [list(line) for line in zip_longest(*(one[::-1] for one in titles), fillvalue="")][::-1]
    if stated:
        lines.append(["paper", *[""] * (len(parameters) - 1), *map(claims.show, stated.values())])
    remarks = [""] * len(lines) + [row[_ERROR] for row in rows]
    for row in rows:
        numbers = [] if row[_ERROR] else [claims.show(row[name]) for name in stated]
        lines.append([*(str(row[name]) for name in parameters), *numbers])
    widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
    texts = (
        "  ".join([*map(str.rjust, line, widths), remark]).rstrip()
        for line, remark in zip(lines, remarks, strict=True)
    )
    note = "Bounds and shares are in percent, as in the paper. " * bool(stated)
    return "\n".join(["", *texts, "", f"{note}No run is judged."])
