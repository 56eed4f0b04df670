"""A sample of scenarios, in whichever container the user keeps it."""

from collections.abc import Callable, Mapping, Sequence
from traceback import extract_tb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Ints, contents, listed, require_unmasked
from ..errors import InputError

PANDAS_HINT = (
    "pandas cannot stand left of a cvxpy expression: write row.to_numpy() @ x, or column.to_numpy()"
)


class Scenarios:
    """Positional access to an array, a list or a pandas object, whose first axis counts rows."""

    def __init__(self, data: Any) -> None:
        self._pandas = hasattr(data, "iloc")
        require_unmasked(data, "scenarios")
        is_list = isinstance(data, Sequence) and not isinstance(data, str | bytes)
        if not (self._pandas or is_list or (isinstance(data, np.ndarray) and data.ndim)):
            raise InputError(
                "scenarios must be an array, a list or a DataFrame whose first axis counts "
                f"scenarios, got {type(data).__name__}"
                + ("; for columns by name, use a DataFrame" if isinstance(data, Mapping) else "")
            )
        if not len(data):
            raise InputError("scenarios is empty")
        self._data = data
        self.labels = data.index if self._pandas else None

    @classmethod
    def checked(cls, data: Any) -> "Scenarios":
        """Return a sample as it comes from the user, whose rows are rows and all finite."""
        sample = cls(data)
        sample.require_rows()
        sample.require_finite()
        return sample

    def require_rows(self) -> None:
        """Refuse columns side by side, such as (X, y), which would be read as two scenarios."""
        if isinstance(self._data, tuple) and all(getattr(one, "ndim", 0) for one in self._data):
            lengths = {one.shape[0] for one in self._data}
            if len(lengths) == 1 and (length := lengths.pop()) > len(self):
                raise InputError(
                    f"scenarios is a tuple of {len(self)} arrays of length {length}. If that is "
                    f"{length} scenarios, pass list(zip(*arrays)) or numpy.column_stack(arrays); "
                    f"if it is {len(self)}, pass list(arrays)"
                )

    def apply(self, function: Callable[[Any], Any], data: Any) -> Any:
        """Return the constraints that a function states for a row or a batch of this sample."""
        upright = _upright(data)
        try:
            return function(upright)
        except Exception as error:
            if upright is not data:  # The function may need the very lists that it was given.
                return function(data)
            files = "".join(frame.filename for frame in extract_tb(error.__traceback__))
            if "pandas" in files and not isinstance(error, KeyError | AttributeError):
                raise InputError(f"{PANDAS_HINT}; it failed with {error!r}") from error
            raise

    def __len__(self) -> int:
        return len(self._data)

    def row(self, index: int) -> Any:
        return self._data.iloc[index] if self._pandas else self._data[index]

    def take(self, indices: Ints) -> Any:
        """Return some rows, as a copy in the same kind of container."""
        if self._pandas:
            return self._data.iloc[indices]
        if isinstance(self._data, np.ndarray):
            return self._data.take(indices, axis=0)
        return [self._data[index] for index in indices]

    def stacked(self) -> "Scenarios":
        """Return a list of equally shaped numeric rows as one array; anything else as it is."""
        table = None if self._pandas else self.numeric()
        return self if table is None else Scenarios(table)

    def require_finite(self) -> None:
        if (table := self.numeric()) is not None:
            finite = np.isfinite(table).reshape(len(self), -1).all(axis=1)
        else:
            finite = np.array([all(map(_finite, contents(row))) for row in self._objects()])
        if not finite.all():
            raise InputError(
                f"scenarios has NaN or infinite values in row {listed(np.flatnonzero(~finite))} "
                "(counted from 0); mend them, since dropping rows would bias the certificate"
            )

    def _objects(self) -> Any:
        return self._data.to_numpy().tolist() if self._pandas else self._data

    def numeric(self) -> NDArray[Any] | None:
        """Return the sample as one array of numbers, if it is one."""
        try:
            table = np.asarray(self._data)
        except (ValueError, TypeError):
            return None
        return table if table.dtype.kind in "biufc" else None


def _upright(value: Any) -> Any:
    """Return the value with its lists of rows as tuples.

    cvxpy reads a list of rows as a list of columns, but a tuple of them as NumPy does.
    """
    if type(value) is dict:
        items = {key: _upright(item) for key, item in value.items()}
        return value if all(items[key] is value[key] for key in value) else items
    if hasattr(value, "iloc") and value.ndim == 1 and list in set(map(type, value)):
        return value.map(_upright)
    if not isinstance(value, list | tuple):
        return value
    parts = [_upright(item) for item in value]
    nested = all(isinstance(one, list | tuple | np.ndarray) for one in value)
    if isinstance(value, list) and value and nested:
        return tuple(parts)
    if all(new is old for new, old in zip(parts, value, strict=True)):
        return value
    return getattr(value, "_make", type(value))(parts)


def _finite(value: Any) -> bool:
    """Whether a value or an array is neither infinite nor missing."""
    if isinstance(value, np.ndarray | np.number | float | complex):
        return np.result_type(value).kind not in "fc" or bool(np.isfinite(value).all())
    return type(value).__name__ != "NAType"
