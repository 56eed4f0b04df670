"""Which bounds a caller's switches ask for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from ..errors import InputError
from .assumptions import CONSISTENT, NONDEGENERATE, STABLE, STABLE_BY_DESIGN, TEST_SET, UNSEEN

# Each reason why a support is stable, and what it assumes of the support.
_STABILITIES = {
    "asserted": (STABLE,),
    "design": (STABLE_BY_DESIGN,),
    NONDEGENERATE: (NONDEGENERATE,),
    TEST_SET: (),
}
_EMPTY_SUPPORT = (
    "the support is empty, so this answer holds only if the design ignores these rows. If it "
    "never saw them, they are a test set, which has a tighter bound: test_set=True, or --test-set"
)


@dataclass(frozen=True)
class Method:
    """The theorem, the sides and the reason for stability, as `Certificate` describes them."""

    theorem: int
    two_sided: bool
    stability: str | None = None
    by_design: bool = False  # Whether a design gave the support, and not the caller.

    def __post_init__(self) -> None:
        if self.theorem not in (1, 2, 3):
            raise InputError(f"theorem must be 1, 2 or 3, got {self.theorem!r}")
        if self.sharp and (self.theorem != 1 or self.stability not in _STABILITIES):
            raise InputError(f"Theorem {self.theorem} has no stability {self.stability!r}")

    @classmethod
    def of(
        cls,
        two_sided: bool,
        nondegenerate: bool = False,
        nested: bool = False,
        sharp: bool = False,
        stability: str = "asserted",
        test_set: bool = False,
    ) -> "Method":
        """Return the method for these switches. `stability` is who vouches for the support."""
        two_sided = _checks.switch(two_sided, "two_sided")
        nondegenerate = _checks.switch(nondegenerate, "nondegenerate")
        nested = _checks.switch(nested, "nested")
        sharp = _checks.switch(sharp, "sharp")
        by_design = stability == "design"
        if _checks.switch(test_set, "test_set"):
            if nondegenerate:
                raise InputError("a test set has no use for non-degeneracy; ask for two sides")
            return cls(1, two_sided, TEST_SET)
        if sharp:
            return cls(1, two_sided, NONDEGENERATE if nondegenerate else stability, by_design)
        if nondegenerate:
            return cls(2 if nested else 3, True, None, by_design)
        return cls(1, two_sided, None, by_design)

    @property
    def sharp(self) -> bool:
        return self.stability is not None

    @property
    def test_set(self) -> bool:
        return self.stability == TEST_SET

    @property
    def nondegenerate(self) -> bool:
        return self.theorem != 1 or self.stability == NONDEGENERATE

    @property
    def design_assumption(self) -> str:
        return UNSEEN if self.test_set else CONSISTENT

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What it assumes of the support."""
        if self.stability is not None:
            return _STABILITIES[self.stability]
        return (NONDEGENERATE,) if self.nondegenerate else ()

    def support(self, given: Any) -> Any:
        """Return the caller's support, which for a test set is empty."""
        if not self.test_set:
            return given
        if given is not None and np.size(given):
            raise InputError("a test set has no support, since the design never saw its rows")
        return ()

    def notes(self, beta: float, support_size: int) -> tuple[str, ...]:
        """Return the doubts that a call's own arguments raise."""
        notes = _checks.beta_notes(beta)
        if not (support_size or self.test_set or self.by_design):
            return (*notes, _EMPTY_SUPPORT)
        return notes
