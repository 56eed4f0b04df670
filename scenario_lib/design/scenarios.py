"""A sample of scenarios, in whichever container the user keeps it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Ints, contents, listed, require_unmasked
from ..errors import InputError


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


def _finite(value: Any) -> bool:
    """Whether a value or an array is neither infinite nor missing."""
    if isinstance(value, np.ndarray | np.number | float | complex):
        return np.result_type(value).kind not in "fc" or bool(np.isfinite(value).all())
    return type(value).__name__ != "NAType"
