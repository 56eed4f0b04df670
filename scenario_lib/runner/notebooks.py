"""The notebooks that come with the package, and their parameters."""

import ast
import hashlib
import json
import math
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import nbformat

from ..errors import InputError

PACKAGE = Path(__file__).resolve().parent.parent
# The project's own notebooks, and roughly how many seconds each takes.
OURS: dict[str, int] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


@dataclass(frozen=True)
class Notebook:
    path: Path
    defaults: dict[str, Any]
    fingerprint: str  # Changes with the notebook's text, or with any file of the library.

    @property
    def name(self) -> str:
        return self.path.stem


def available(asked: Iterable[str] = ()) -> dict[str, Notebook]:
    """The project's notebooks, and those of the user's that are asked for. No other is read."""
    wanted = {*OURS, *map(_stem, asked)}
    # A wheel carries the notebooks inside the package; a checkout has them beside it.
    folder = next(one for one in (PACKAGE, PACKAGE.parent) if (one / "notebooks").is_dir())
    library = _hash(
        *(f"{one.as_posix()} {(PACKAGE / one).read_bytes().hex()}" for one in library_files())
    )
    paths = sorted(folder.glob("notebooks/*.ipynb"))
    return {path.stem: _read(path, library) for path in paths if path.stem in wanted}


@cache
def our_figures() -> frozenset[str]:
    """The names under which the project's notebooks record their figures."""
    notebooks = (nbformat.read(one.path, as_version=4) for one in available().values())
    code = "\n".join(cell.source for notebook in notebooks for cell in notebook.cells)
    return frozenset(re.findall(r'record\.figure\(\s*"(\w+)"', code))


def _stem(name: str) -> str:
    return Path(name).name.removesuffix(".ipynb")


def library_files() -> list[Path]:
    """The package's code and data, relative to it. These are fingerprinted, and these are run."""
    paths = (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*") if path.is_file())
    return sorted(filter(_is_library, paths), key=Path.as_posix)


def _is_library(path: Path) -> bool:
    """Not a notebook, nor what Python, an editor or a file manager leaves among the sources."""
    hidden = any(part.startswith(".") or part == "__pycache__" for part in path.parts)
    return not (hidden or path.name.endswith("~") or path.parts[0] == "notebooks")


def _read(path: Path, library: str) -> Notebook:
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        raise InputError(f"{path} cannot be read as a notebook") from None
    fingerprint = _hash(library, *(cell.source for cell in notebook.cells))
    return Notebook(path, defaults(path.stem, notebook), fingerprint)


def defaults(name: str, notebook: Any) -> dict[str, Any]:
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    try:
        lines: Any = ast.parse(tagged[0].source).body
        return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    except (IndexError, SyntaxError, AttributeError, ValueError):
        # A value derived in that cell would silently keep its default when the others change.
        raise InputError(
            f"{name}.ipynb needs a cell tagged 'parameters' that only assigns literal values"
        ) from None


def code_hash(notebook: Any) -> str:
    return _hash(*(cell.source for cell in notebook.cells if cell.cell_type == "code"))


def _hash(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def store_values(notebook: Any, values: dict[str, Any]) -> None:
    """Put what a notebook recorded in its metadata, with a hash of the code that computed it.

    Each value is one line of JSON, since Jupyter would reorder a table's columns when it saves.
    """
    lines = {name: json.dumps(value, separators=(",", ":")) for name, value in values.items()}
    notebook.metadata["scenario_lib"] = {"code": code_hash(notebook), "values": lines}


def select(names: list[str], notebooks: dict[str, Notebook]) -> list[Notebook]:
    stems = dict.fromkeys(map(_stem, names))
    if unknown := [stem for stem in stems if stem not in notebooks]:
        raise InputError(f"there is no notebook {unknown[0]!r}; there are {', '.join(notebooks)}")
    return [notebooks[stem] for stem in stems]


def overrides(notebooks: list[Notebook], given: dict[str, str]) -> dict[str, dict[str, Any]]:
    """For each notebook, those of the given parameters that it has, as values of the right type."""
    known = {name for notebook in notebooks for name in notebook.defaults}
    for name in given.keys() - known:
        spellings = {one.lower(): one for one in known}
        close = get_close_matches(name.lower(), spellings, n=1)
        real = "".join(f"\n  {one.name}: {', '.join(one.defaults)}" for one in notebooks)
        hint = f" (did you mean {spellings[close[0]]!r}?)" if close else ""
        raise InputError(f"there is no parameter {name!r}{hint}; the parameters are{real}")
    return {
        notebook.name: {
            name: _convert(name, text.strip(), notebook.defaults[name])
            for name, text in given.items()
            if name in notebook.defaults
        }
        for notebook in notebooks
    }


def _convert(name: str, text: str, default: Any) -> Any:
    try:
        if isinstance(default, list):
            return [_like(default[0], part.strip()) for part in text.strip("[]()").split(",")]
        return _like(default, text)
    except ValueError:
        raise InputError(f"parameter {name} needs {_kind(default)}; got {text!r}") from None


def _like(default: Any, text: str) -> Any:
    """Read text as the default's type. A default of None takes any finite number."""
    if isinstance(default, str):
        return text
    value = float(text)
    whole = value.is_integer() and not isinstance(default, float)
    if not math.isfinite(value) or (isinstance(default, int) and not whole):
        raise ValueError(text)
    return int(Decimal(text)) if whole else value  # A float would round a long seed to another.


def _kind(default: Any) -> str:
    if isinstance(default, list):
        return f"values with commas between them, such as {','.join(map(str, default))}"
    return "a whole number" if isinstance(default, int) else "a number"
