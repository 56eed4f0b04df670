"""Delimited text: finding its encoding and delimiter, for pandas to read it with."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO, StringIO, TextIOWrapper
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Ints
from ..errors import InputError
from . import grid
from .column import NO_RUN, Column, is_value
from .failures import is_out_of_memory
from .limits import check_cells, check_columns, check_rows
from .names import count_found

FORMATS = "save it as CSV, XLSX, Parquet, MAT, NPY or NPZ"
OCTAVE = "in Octave, write it with save -v7"
_DELIMITERS = "\t;|, "  # Among equals the first wins. Commas come late, being decimal marks too.
_CELLS_IN_CHUNK = 1_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read(path: Path, names: list[str], encoding: str | None) -> list[Column]:
    data = _as_utf8(path.read_bytes(), encoding)
    rows = data.count(b"\n") - 1
    check_rows(rows)
    lines = [line.decode() for line in islice(BytesIO(data), grid.HEAD)]
    if not "".join(lines).strip():
        raise InputError("it is empty")
    if re.search(r"(?m)^# name: .*\n# type: ", "".join(lines)):
        raise InputError(f"it is in Octave's own text format; {OCTAVE}")
    delimiter = max(_DELIMITERS, key=lambda one: _merit(one, lines, names))
    if delimiter == " ":  # The comment sign before a header is no column.
        data = re.sub(rb"(?m)^[#%] ", b"", data, count=grid.HEAD)

    columns = max(map(len, _rows(lines, delimiter)))
    check_columns(columns)
    width = columns + 1  # A spare column shows a later row that is too long.
    if width * rows > len(data):  # One long row would pad all the others.
        check_cells(width * rows)
    data = _mark_blank_lines(data, delimiter)
    starts_quoted = all(line[0] == '"' for line in lines if line.strip() and line[0] != "#")
    try:
        # pandas pads each row, so it cannot tell an empty cell from none. Nor can spaces show one.
        lengths = None if delimiter == " " else _lengths(data, delimiter)
        chunks = _chunks(data, delimiter, width)
        return grid.select(chunks, names, delimiter, starts_quoted, lengths=lengths)
    except pd.errors.ParserError as error:
        if is_out_of_memory(error):
            raise
        cause = str(error).rpartition("C error: ")[2].strip()
        raise InputError(
            f"a row has too many cells or an unclosed quote: {cause}. {NO_RUN}"
        ) from None


def _mark_blank_lines(data: bytes, delimiter: str) -> bytes:
    """Return the text with blank lines marked. A line with a delimiter is a record, not blank."""
    padding = {" ": b"", "\t": b" *"}.get(delimiter, rb"[ \t]*")
    marked = f"{grid.BLANK_LINE}\n".encode()
    return re.sub(rb"(?m)^" + padding + rb"\n", marked, data + b"\n")


def _chunks(data: bytes, delimiter: str, width: int) -> Iterator[pd.DataFrame]:
    reader = pd.read_csv(
        BytesIO(data),
        sep=r"\s+" if delimiter == " " else delimiter,
        names=range(width),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        chunksize=max(grid.HEAD, _CELLS_IN_CHUNK // width),
    )
    has_quotes = b'"' in data
    for chunk in reader:
        if has_quotes:
            _require_closed_quotes(chunk, delimiter)
        yield chunk


def _require_closed_quotes(chunk: pd.DataFrame, delimiter: str) -> None:
    """Refuse two stray quotes, between which whole rows would pass for the text of one cell."""
    for row, cells in zip(chunk.index, chunk.to_numpy(), strict=True):
        for cell in cells:
            if "\n" in cell and sum(map(is_value, re.split(f"[{delimiter}\n]", cell))) > 1:
                raise InputError(f"a quote in row {row + 1} swallows the rows after it; close it")


def _wide_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32, known by a mark or by the zero bytes of Latin letters; or None."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) <= len(start) / 4:
        return None
    zeros_come_second = start[1::2].count(0) > start[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _as_utf8(data: bytes, encoding: str | None) -> bytes:
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"it is not {encoding} text: {error}") from None
        # A wrong code page can garble a name, which is then not found, but never a digit.
        text = data.decode(errors="replace")
        if text[:100_000].replace("\ufffd", "").isascii():  # Else it is UTF-8 with a stray byte.
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"it is not text; {FORMATS}")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").encode()


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = [" ".join(line.split()) + "\n" for line in lines]
    text = "".join(lines)
    with _cells_up_to(len(text)):
        reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [row for row in reader if row]


def _lengths(data: bytes, delimiter: str) -> Ints:
    """Return how many cells each row has, with the empty ones."""
    lines = TextIOWrapper(BytesIO(data), "utf-8", newline="")
    with _cells_up_to(len(data)):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return np.fromiter(map(len, reader), np.int64)


@contextmanager
def _cells_up_to(size: int) -> Iterator[None]:
    """Let `csv` read cells of this size, since a cell may hold a whole log."""
    usual_limit = csv.field_size_limit()
    csv.field_size_limit(max(usual_limit, min(size, 2**31 - 1)))  # It is a C long.
    try:
        yield
    finally:
        csv.field_size_limit(usual_limit)


class _Merit(NamedTuple):
    """How well a delimiter suits the first lines. The fields count in this order."""

    splits_most_rows: bool
    names_found: int
    never_in_numbers: bool
    tidiness: int  # Minus the number of cells in the last line that are not values.


def _merit(delimiter: str, lines: list[str], names: list[str]) -> _Merit:
    rows = _rows(lines, delimiter)
    split = [row for row in rows if len(row) > 1]
    strays = sum(bool(cell.strip()) and not is_value(cell) for cell in rows[-1])
    # Between spaces, "1, 0" would pass for two numbers.
    strays += sum(cell.endswith(",") for cell in rows[-1])
    return _Merit(
        splits_most_rows=2 * len(split) >= len(rows),
        names_found=max((count_found(row, names) for row in split), default=0),
        never_in_numbers=delimiter in "\t;|",
        tidiness=-strays,
    )
