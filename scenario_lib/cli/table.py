"""The columns that a command reads from its file, and the doubts that they raise."""

from argparse import Namespace
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Bools, Floats, Ints, listed
from ..display import outward
from ..errors import InputError
from ..sample.independence import check_independence
from ..sample.training import Sample

if TYPE_CHECKING:
    from ..files import Column

_NO_SUPPORT = (
    "--support is needed: name the column that flags the scenarios in the design's support. They "
    "count against the certificate even where they pass, because the design was fitted to them, so "
    "leaving them out would understate the risk. If the design never saw these rows, give "
    "--test-set in its place"
)


@dataclass(frozen=True)
class Table:
    """The costs or flags, the rows in the support, each row's group or None, and their file."""

    column: "Column"
    support: Ints
    groups: Any
    source: dict[str, Any]

    @classmethod
    def read(cls, options: Namespace, name: str) -> "Table":
        from ..files import read_columns, sha256  # It loads pandas, which `bound` does not need.

        if options.support is None and not options.test_set:
            raise InputError(_NO_SUPPORT)
        _checks.probability(options.beta, "--beta")
        names = [one for one in (name, options.support, options.group) if one is not None]
        column, *others = read_columns(
            options.file,
            names,
            sheet=options.sheet,
            decimal=options.decimal,
            encoding=options.encoding,
        )
        labels = None if options.group is None else others.pop().labels()
        support = np.flatnonzero(others[0].flags() if others else [])
        source = {"file": options.file.name, "sha256": sha256(options.file)}
        return cls(column, support, labels, source)

    @property
    def sample(self) -> Sample:
        return Sample.of(len(self.column.cells), self.support, self.groups, None)

    def annotated(self, result: Any, values: Floats | Bools, if_runs: str) -> Any:
        """Return a result with its source and every doubt. `if_runs` follows from crashed runs."""
        rows, notes = self.column.empty_rows, []
        if rows:
            which = f"rows {listed(rows, 20)} hold" if len(rows) > 1 else f"row {rows[0]} holds"
            notes.append(
                f"{which} no values. Such a row was taken for a spacer. If it was a run that "
                f"crashed, this answer does not hold: {if_runs}"
            )
        notes += self.column.notes
        report = check_independence(values, groups=self.groups)
        if report.strong:
            notes.append(self._dependence(report.findings, report.p_value))
        span = None if values.dtype == bool else [float(values.min()), float(values.max())]
        source = self.source | {
            "cost_range": span,
            "empty_rows": rows,
            "independence_p_value": report.p_value,
        }
        return replace(result, notes=(*notes, *result.notes), source=source)

    def _dependence(self, findings: tuple[str, ...], p_value: float) -> str:
        unit = "rows" if self.groups is None else "groups"
        # Dependent neighbours can look like drift, so drift is named only when it stands alone.
        found, advice = "drift", "Groups do not cure drift"
        if "neighbours" in findings:
            found = "depend on their neighbours"
            advice = (
                "--group is for independent days, batches or units. Choose them from how the data "
                "arose: a grouping that is tried because another failed can pass by chance"
            )
        return (
            f"in the order of the file, the {unit} appear to {found} (p-value at most "
            f"{outward(p_value, up=True, digits=1)}). A sorted table looks the same, and sorting "
            f"does no harm. If this is the order of recording, the {unit} are not independent "
            f"draws from one distribution, and this answer does not hold. {advice}"
        )
