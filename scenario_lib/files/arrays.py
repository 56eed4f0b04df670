"""Loading MATLAB and NumPy files.

The reader of MATLAB's tables is tested on files that mat-io wrote, and on none that MATLAB saved.
"""

import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from ..errors import InputError
from .column import Column
from .failures import PICKLED, Unreadable, is_out_of_memory, is_pickled, or_unreadable
from .limits import check_bytes
from .variables import select

_COMPRESSED = 15  # The type of a compressed element in a MAT file.
_VERSION_5, _VERSION_7_3 = 1, 2  # As SciPy numbers them. Versions 6 and 7 have the layout of 5.
_EXTRA = (
    'need an extra: pip install ".[matlab]" in the clone. Its reader is not available for '
    "Python 3.14, or on Intel Macs"
)


def read_numpy(path: Path, names: list[str]) -> list[Column]:
    try:
        loaded = np.load(path, allow_pickle=False, mmap_mode="r")
    except ValueError as error:
        if is_pickled(error):
            raise InputError(f"it {PICKLED}") from None
        raise
    if isinstance(loaded, np.ndarray):
        return select({"": loaded}, names)
    with loaded:
        return select({name: or_unreadable(loaded.get, name) for name in loaded}, names)


def read_matlab(path: Path, names: list[str]) -> list[Column]:
    version = scipy.io.matlab.matfile_version(path)[0]
    if version == _VERSION_7_3:
        if not find_spec("matio"):
            raise InputError(f"MAT files of version 7.3 {_EXTRA}. Or, in MATLAB, save with '-v7'")
        check_bytes(_hdf5_size(path))
        return select(_with_objects(path), names)
    if version == _VERSION_5:
        check_bytes(sum(_unpacked_sizes(path)))
        loaded = _without_objects(path)
    else:
        loaded = scipy.io.loadmat(path, appendmat=False)
    try:
        return select(_plain(loaded), names)
    except InputError as error:
        if "__function_workspace__" not in loaded:  # Where MATLAB keeps tables and other objects.
            raise
        if not find_spec("matio"):
            advice = f"MATLAB tables {_EXTRA}. Or export one with writetable"
            raise InputError(f"{error}. {advice}") from None
    return select(_with_objects(path), names)


def _plain(loaded: dict[str, Any]) -> dict[str, Any]:
    """Return the variables without the file's own entries."""
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _without_objects(path: Path) -> dict[str, Any]:
    """Return the variables as SciPy reads them: all at once or, if that fails, one at a time."""
    try:
        return scipy.io.loadmat(path, appendmat=False)
    except Exception as error:
        if is_out_of_memory(error):
            raise
    with path.open("rb") as file:
        streams = dict(scipy.io.matlab.varmats_from_mat(file))
    return _one_at_a_time(streams, lambda name: scipy.io.loadmat(streams[name]))


def _with_objects(path: Path) -> dict[str, Any]:
    """Return the variables as mat-io reads them, which knows tables and version 7.3."""
    import matio

    try:
        return _plain(matio.load_from_mat(path))
    except Exception as error:
        if is_out_of_memory(error):
            raise
    names = matio.whosmat(path)
    loaded = _one_at_a_time(names, lambda name: matio.load_from_mat(path, variable_names=[name]))
    return _plain(loaded)


def _one_at_a_time(names: Iterable[str], load: Callable[[str], Any]) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for name in names:
        loaded = or_unreadable(load, name)
        variables |= {name: loaded} if isinstance(loaded, Unreadable) else loaded
    return variables


def _hdf5_size(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    if not h5py.is_hdf5(path):
        raise InputError(
            "it is damaged, or not of version 7.3 as it says; save it again with '-v7'"
        )
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """Yield each variable's size from the tag that starts it; SciPy would unpack it to tell."""
    with path.open("rb") as file:
        byte_order = "<" if file.read(128)[126:] == b"IM" else ">"
        tag = struct.Struct(f"{byte_order}II")
        while len(start := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(start)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner_tag = zlib.decompressobj().decompress(file.read(4096), tag.size)
                _, size = tag.unpack(inner_tag)
            yield size
            file.seek(end)
