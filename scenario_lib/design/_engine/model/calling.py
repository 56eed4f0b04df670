"""Calling the scenario function on a row or a batch.

cvxpy reads a list of rows as a list of columns, but any other sequence of them as NumPy does. So
the function gets such a list as a tuple or, if it fails on that, as a `UserList`, which has a
list's methods. It gets the list itself only last, and then no matrix may have come from a list.
"""

from collections import UserList
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from itertools import dropwhile
from threading import RLock
from traceback import walk_tb
from types import FrameType
from typing import Any
from weakref import WeakValueDictionary

import cvxpy as cp
import numpy as np

from ....errors import InputError
from .cvxpy_insides import VALUES_LOCK, may_be_a_list
from .terms import PANDAS_HINT, convex_constraints

_SOURCE = "the result of scenario_constraints"
_LOCKS: WeakValueDictionary[int, Any] = WeakValueDictionary()  # By the id of a function in use.


def lock_of(function: Callable[[Any], Any]) -> AbstractContextManager[Any]:
    """Return the lock by which threads take turns in a function, which may set a Parameter."""
    with VALUES_LOCK:
        lock: AbstractContextManager[Any] = _LOCKS.setdefault(id(function), RLock())
    return lock


def constraints_for(function: Callable[[Any], Any], data: Any) -> list[cp.Constraint]:
    """Return the constraints that the function states for these data."""
    if _upright(data, tuple) is data:
        return convex_constraints(_called(function, data), _SOURCE)
    for sequence in (tuple, UserList):
        with suppress(Exception):  # An error that is the function's own shows again below.
            return convex_constraints(function(_upright(data, sequence)), _SOURCE)

    constraints = convex_constraints(_called(function, data), _SOURCE)
    leaves = [leaf for one in constraints for leaf in (*one.constants(), *one.parameters())]
    if any(map(may_be_a_list, leaves)):
        raise InputError(
            "scenario_constraints takes its scenario only as a nested list, which cvxpy would read "
            "transposed; let it take any sequence, or convert the scenarios with numpy.array"
        )
    return constraints


def _called(function: Callable[[Any], Any], data: Any) -> Any:
    try:
        return function(data)
    except Exception as error:
        frames = [frame for frame, _ in walk_tb(error.__traceback__)]
        # The hint fits only if pandas, or something that it called, was working on cvxpy's objects.
        for frame in dropwhile(lambda one: _package(one) != "pandas", frames):
            if any(
                isinstance(one, cp.Expression | cp.Constraint) for one in frame.f_locals.values()
            ):
                raise InputError(f"{PANDAS_HINT}; it failed with {error!r}") from error
        raise


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _upright(value: Any, sequence: type) -> Any:
    """Return the value with each list of rows in this kind of sequence; itself if it has none."""
    if type(value) is dict:
        items = {key: _upright(item, sequence) for key, item in value.items()}
        return value if all(items[key] is value[key] for key in value) else items
    if hasattr(value, "iloc") and value.ndim == 1 and list in set(map(type, value)):
        return value.map(lambda item: _upright(item, sequence))
    if not isinstance(value, list | tuple):
        return value
    parts = [_upright(item, sequence) for item in value]
    nested = all(isinstance(one, list | tuple | np.ndarray) for one in value)
    if isinstance(value, list) and value and nested:
        return sequence(parts)
    if all(new is old for new, old in zip(parts, value, strict=True)):
        return value
    return getattr(value, "_make", type(value))(parts)
