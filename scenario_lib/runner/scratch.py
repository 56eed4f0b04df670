"""Folders for work in progress, inside an output folder.

A name says which process made the folder. So one that a killed run left behind can be told from
one that is in use, and from a folder of the user's, whatever it still holds.
"""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from .supervisor import is_alive

_PREFIX = ".work-scenario-lib-"
_NAME = re.compile(re.escape(_PREFIX) + r"(?P<pid>\d+)-(?P<born>\d+)-\w+")
_CLOCK_SECONDS = 2  # A process's time of birth is derived from the clock, which gets adjusted.
# Releases 0.1.0 and 0.2.0 used a plain name, and their folders are known by this file.
_OLD_NAME = re.compile(r"\.work-\w{8}")
_OLD_MARK = "jupyter/kernels/scenario-lib/kernel.json"


def make(root: Path) -> TemporaryDirectory[str]:
    """On the same file system as the results, so that moving in is a rename."""
    root.mkdir(parents=True, exist_ok=True)
    process = psutil.Process()
    prefix = f"{_PREFIX}{process.pid}-{process.create_time():.0f}-"
    return TemporaryDirectory(prefix=prefix, dir=root, ignore_cleanup_errors=True)


def in_use(root: Path) -> bool:
    """Whether a run or a build is at work in this output folder."""
    return any(map(_has_owner, root.glob(f"{_PREFIX}*")))


def remove_abandoned(root: Path) -> bool:
    """Delete the folders that killed runs left behind, and say whether there were any."""
    abandoned = [one for one in root.glob(".work-*") if is_ours(one) and not _has_owner(one)]
    for folder in abandoned:
        shutil.rmtree(folder)
    return bool(abandoned)


def is_ours(folder: Path) -> bool:
    if folder.is_symlink() or not folder.is_dir():
        return False
    if _OLD_NAME.fullmatch(folder.name):
        return (folder / _OLD_MARK).is_file()
    return bool(_NAME.fullmatch(folder.name))


def _has_owner(folder: Path) -> bool:
    name = _NAME.fullmatch(folder.name)
    if not name:
        return False
    try:
        process = psutil.Process(int(name["pid"]))
        same = abs(process.create_time() - int(name["born"])) <= _CLOCK_SECONDS
        return same and is_alive(process)
    except psutil.Error:
        return False
