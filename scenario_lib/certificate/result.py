"""What a certificate and an envelope have in common."""

from typing import Any

from ..display import Summary
from .assumptions import CONSISTENCY, NONDEGENERATE, STABILITY, TEST_SET, UNSEEN, sharing_text
from .document import as_json, document


class Result(Summary):
    """A statement that can be printed, pickled and saved."""

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        """Finish a pickle, whose arrays can be writeable, or which may lack `two_sided`."""
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def argument(self: Any) -> str:
        """What the bounds rest on: "consistency", "non-degeneracy", "stability" or "test set"."""
        if self.sharp:
            return TEST_SET if UNSEEN in self.assumptions else STABILITY
        return NONDEGENERATE if NONDEGENERATE in self.assumptions else CONSISTENCY

    @property
    def statement(self) -> str:
        """The result in whole sentences, rounded outward. Report `assumptions` and `notes` too."""
        return self._statement()

    def to_json(self) -> str:
        """Return JSON text, which `from_json` reads back and ``scenario-lib verify`` checks."""
        return as_json(document(self))

    def _statement(self, first: bool = False) -> str:
        """Return the statement, or with `first` the one that version 0.4 saved."""
        raise NotImplementedError

    def _figures(self) -> dict[str, Any]:
        """Return the numbers that the statement holds beside the fields."""
        return {}

    def _conditions(self: Any) -> dict[str, str]:
        """Return the last lines of a printout."""
        lines = {} if self.shared_among == 1 else {"beta": sharing_text(self.shared_among)}
        lines["assumes"] = "; ".join(self.assumptions)
        for number, text in enumerate(self.notes, 1):
            lines["note" if len(self.notes) == 1 else f"note {number}"] = text
        return lines
