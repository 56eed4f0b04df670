"""Values for the decision's variables, kept apart from the cvxpy objects."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np

from ...._checks import Floats
from .cvxpy_insides import VALUES_LOCK, dense, integer_entries, store


@dataclass(frozen=True, eq=False)
class Point:
    """`flat` holds the entries of the variables end to end, each in column-major order."""

    variables: Sequence[cp.Variable]
    flat: Floats

    @classmethod
    def of(cls, variables: Sequence[cp.Variable], values: Sequence[Floats]) -> "Point":
        parts = [dense(value).ravel(order="F") for value in values]
        return cls(variables, np.concatenate([np.empty(0), *parts]))

    @cached_property
    def values(self) -> dict[int, Floats]:
        """Each variable's value in its own shape, under its id."""
        found, start = {}, 0
        for variable in self.variables:
            entries = self.flat[start : start + variable.size]
            found[variable.id] = entries.reshape(variable.shape, order="F")
            start += variable.size
        return found

    def moved(self, step: Floats) -> "Point":
        return Point(self.variables, self.flat + step)

    def only(self, variables: Sequence[cp.Variable]) -> "Point":
        return Point.of(variables, [self.values[variable.id] for variable in variables])

    def projected(self) -> "Point":
        """Return the point with each variable's attributes, such as a sign, met exactly."""
        return Point.of(self.variables, list(self.final_values().values()))

    def final_values(self) -> dict[int, Floats]:
        """Return new copies of the projected values, in the types that cvxpy gives them."""
        return {one.id: _projected(one, self.values[one.id]) for one in self.variables}

    def publish(self) -> None:
        """Leave these values in the user's variables, as a solve in cvxpy does."""
        values = self.final_values()
        with VALUES_LOCK:  # Another thread's decision must not be mixed in.
            for variable in self.variables:
                store(variable, values[variable.id])


def _projected(variable: cp.Variable, value: Floats) -> Floats:
    whole = integer_entries(variable).reshape(variable.shape, order="F")
    if whole.any():
        # cvxpy's own projection rounds other entries than its solvers do, if a list names them.
        return np.where(whole, value.round() + 0.0, value)
    return variable.project(value.copy())
