"""What one design has cost so far: its time, which the user may limit, and its solves.

A solve that succeeds is never held against the first try, however large it is. One that stalls is.
The *work* of a stall is its iterations times the entries that curved cones add to the solver's
equations. Linear lines are cheap and do not count, so a search among any number of them goes on.
"""

from dataclasses import dataclass
from math import inf
from time import monotonic

from ...errors import SolverError
from ..progress import Progress

# The stalled work beyond which a try gives up, by its number of stalls; 1e8 takes some ten seconds.
# One is allowed at any size. Cheap ones go on, since one rare row may be all that they lack.
_STALLED_WORK = (inf, inf, 3e8, 1.5e8)


class OutOfTime(Exception):
    """No `SolverError`, since the engine answers those by trying something else."""


class OutOfSolves(Exception):
    """No `SolverError` either: it ends a whole try."""


class Stalled(SolverError):
    """Clarabel found no optimum, and no proof that there is none."""

    work = 0


@dataclass
class Effort:
    progress: Progress
    deadline: float = inf  # On the clock of `time.monotonic`.
    solved: int = 0  # The rows of all the programs that this try has solved.
    budget: float = inf  # The most that this count may reach.
    stalls: int = 0  # In this try, since it last solved a working set.
    stalled_work: int = 0  # In all tries.

    @property
    def is_stuck(self) -> bool:
        """Whether so many solves have stalled that no more of their kind should be tried."""
        return self.stalled_work > min(_STALLED_WORK[: self.stalls + 1])

    @property
    def seconds_left(self) -> float:
        return self.deadline - monotonic()

    def report(self, activity: str) -> None:
        if self.seconds_left < 0:
            raise OutOfTime
        self.progress.show(f"design: {activity}")

    def start_try(self, budget: float) -> None:
        self.solved, self.stalls, self.budget = 0, 0, budget

    def count_solve(self, rows: int) -> None:
        self.solved += rows + 1
        if self.solved > self.budget:
            raise OutOfSolves
        self.report(f"solving on {rows} scenarios" if rows else "solving")

    def count_failure(self, failure: Exception) -> None:
        if isinstance(failure, Stalled):
            self.stalls += 1
            self.stalled_work += failure.work
