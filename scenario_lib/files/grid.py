"""Taking the wanted columns out of a grid of text cells."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Bools, Ints
from ..errors import InputError
from . import header, totals
from .column import NO_RUN, UNCALCULATED, Column
from .limits import require_tall
from .names import doubts, locate
from .sheets import Block

HEAD = 200  # The header is looked for in this many rows, and totals in as many at either end.
BLANK_LINE = "\x1f"  # Tells a line with nothing on it from a record of empty cells. It is a space.
_ROW_NAMES = (
    "each row has one cell more than the header, so the first was taken for a row name, as R "
    "writes it; if the header lacks a later name instead, add it"
)
_DEFAULT_HEADER = (
    "row {} was read as a scenario, but may be the header 0, 1, ... that pandas gives to unnamed "
    "columns; if so this answer does not hold: name the columns, or write them with header=False"
)


def select(
    chunks: Iterable[pd.DataFrame],
    names: list[str],
    delimiter: str | None,
    quoted: bool = False,
    declared_totals: Iterable[Block] = (),
    lengths: Ints | None = None,
) -> list[Column]:
    """Return the wanted columns of a grid that comes in chunks, whose index counts from 0.

    `delimiter` is None for a sheet, and `quoted` says that each row starts with a quotation mark.
    `lengths` has the number of cells in each row of a text, before it was padded.
    """
    chunks = iter(chunks)
    first = next(chunks)
    head = first.iloc[:HEAD].to_numpy().tolist()
    titles, body, start = header.find(head, names)
    notes = []
    if delimiter and header.has_row_names(titles, head[start:], quoted):
        titles = ["", *titles]
        if not quoted:
            notes.append(_ROW_NAMES)
    places = locate(names, titles)
    notes += doubts(names, titles)
    left_out = _totals_rows(declared_totals, places)

    kept = []
    empty = [i + 1 for i in range(body, start) if head[i][0] != BLANK_LINE]
    ends: list[pd.DataFrame] = []  # The first rows of the table, and the last so far.
    for chunk in chain([first.iloc[start:]], chunks):
        if left_out:
            chunk = chunk.drop(left_out, errors="ignore")
        cells = chunk.to_numpy()
        if delimiter is None:
            used = _used_in_sheet(cells, titles, places)
        else:
            used = _used_in_text(chunk, len(titles), delimiter)
        is_record = cells[:, 0] != BLANK_LINE
        empty += (chunk.index[is_record & ~used] + 1).tolist()
        kept.append(chunk.iloc[used, places])
        indices = np.flatnonzero(used)
        if indices.size:
            beginning = ends[0] if ends else chunk.iloc[indices[:HEAD]]
            ends = [beginning, chunk.iloc[indices[-HEAD:]]]
    if not ends:
        raise InputError("it has no rows of data")

    table = pd.concat(kept)
    rows = table.index.to_numpy() + 1
    if lengths is not None:
        in_header = max(len(titles), lengths[body - 1]) if any(titles) else lengths.max()
        # A cell that is split in every row shifts an empty last one out, and we read no empty one.
        may_all_be_split = delimiter == "," and max(places) < len(titles) - 1
        notes += _uneven(rows, lengths[rows - 1], int(in_header), may_all_be_split)
    if not any(titles):
        require_tall(len(table), len(titles))
        if header.could_be_default(head[rows[0] - 1], places):
            notes.append(_DEFAULT_HEADER.format(rows[0]))
    sample = pd.concat(ends)
    sample = sample[~sample.index.duplicated()]
    suspects = totals.by_label(sample.to_numpy(), sample.index + 1, max(places))
    notes += [totals.note(row, reason) for row, reason in sorted(suspects.items())]

    columns = []
    for place, cells in zip(places, table.to_numpy().T, strict=True):
        name = " ".join(titles[place].split()) or f"column {place + 1}"
        columns.append(
            Column(name, cells, rows, delimiter, empty_rows=empty, notes=notes, suspects=suspects)
        )
    return columns


def _uneven(rows: Ints, lengths: Ints, in_header: int, may_all_be_split: bool) -> list[str]:
    """Return a note if the rows' numbers of cells suggest that some cells have shifted."""
    longest, shortest = lengths.argmax(), lengths.argmin()
    if lengths[longest] > lengths[shortest]:
        beside = f"row {rows[shortest]} has {lengths[shortest]}"
    elif may_all_be_split and lengths[longest] > in_header:
        beside = f"the header has {in_header}"
    else:
        return []
    return [
        f"row {rows[longest]} has {lengths[longest]} cells, but {beside}. If a cell is missing, or "
        "a number such as 1,361 or 0,5 was split at its comma, the later cells are in the wrong "
        "columns and this answer does not hold: quote such numbers, and give each row all its cells"
    ]


def _totals_rows(blocks: Iterable[Block], places: list[int]) -> list[int]:
    """Return the totals rows of the Excel tables that hold our columns, and of no other."""
    rows: list[int] = []
    for left, top, right, bottom in blocks:
        inside = [left <= place + 1 <= right for place in places]
        if all(inside):
            rows += range(top - 1, bottom)
        elif any(inside):
            raise InputError(
                f"row {top} is the totals row of a table that holds only some of the columns; "
                "extend the table to all of them, or switch its Total Row off"
            )
    return rows


def _filled(cells: Any) -> Bools:
    return np.frompyfunc(str.strip, 1, 1)(cells).astype(bool)


def _used_in_sheet(cells: Any, titles: list[str], places: list[int]) -> Bools:
    """Return which rows hold more than notes beside the table and formulas filled down."""
    filled = _filled(cells)
    holds_value = filled & (cells != UNCALCULATED)
    in_table = holds_value[:, : _table_end(titles, places)]
    return filled[:, places].any(axis=1) | in_table.any(axis=1)


def _table_end(titles: list[str], places: list[int]) -> int:
    """Return the width of a sheet's table, which ends at a column with no name."""
    if any(titles):
        for index in range(max(places) + 1, len(titles)):
            if not titles[index].strip():
                return index
    return len(titles)


def _used_in_text(chunk: pd.DataFrame, columns: int, delimiter: str) -> Bools:
    """Return which rows hold something. A row that does not fit the table is refused."""
    cells = chunk.to_numpy()
    filled = _filled(cells)
    used = np.asarray(filled.any(axis=1))
    if delimiter == " ":  # Between spaces an empty cell cannot be seen, and shifts the rest.
        uneven = used & (filled.sum(axis=1) != columns)
    else:
        uneven = filled[:, columns:].any(axis=1)
    if uneven.any():
        first = uneven.argmax()
        count = header.width(cells[first].tolist())
        hint = "look for a missing cell, or a name or number that holds the delimiter"
        if count == columns + 1:
            hint += "; R's row names are known by their quotes, or left out by row.names = FALSE"
        raise InputError(
            f"row {chunk.index[first] + 1} has {count} cells where the table has {columns} "
            f"columns; {hint}. {NO_RUN}"
        )
    return used
