"""The scenarios that an optimum provably cannot do without.

The multipliers z of the binding lines B solve B'z = −∇f. One of them is the same in every solution
if its line is independent of the others, that is, if it has no part in any w with B'w = 0. If it
is also positive, then the optimum moves when its line is taken away.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...._checks import Bools, Floats, Ints
from ..tolerances import RANK_CUTOFF
from .elimination import eliminate
from .face import Face
from .form import NO_OWNER, Form


class Binding(NamedTuple):
    """Lines that carry multipliers."""

    lines: sp.csr_array
    owners: Ints
    firm: Bools  # Whether the multiplier is clearly positive.
    noise: float

    @classmethod
    def of(cls, form: Form, face: Face, *, equalities: bool = True) -> "Binding":
        chosen = face.binding.copy()
        chosen[: form.zero] = equalities
        # A cone's lines are turned, so each takes the owner of the whole.
        owners = form.owner.copy()
        for _, lines in form.blocks():
            owners[lines] = owners[lines].max()
        return cls(face.A[chosen], owners[chosen], face.firm[chosen], face.noise)

    def joined(self, other: "Binding") -> "Binding":
        lines = sp.vstack([self.lines, other.lines], format="csr")
        owners = np.concatenate([self.owners, other.owners])
        firm = np.concatenate([self.firm, other.firm])
        return Binding(lines, owners, firm, max(self.noise, other.noise))


class Needed(NamedTuple):
    owners: Ints
    direction: Floats  # A move of x that crosses their lines, and keeps to the other binding ones.


def needed(binding: Binding, users: Bools) -> Needed:
    outer = eliminate(binding.lines, users, binding.noise).outer
    B = (outer @ binding.lines)[:, users].toarray()
    U, singular, V = np.linalg.svd(B, full_matrices=False)
    kept = singular > binding.noise
    U, singular, V = U[:, kept], singular[kept], V[kept]

    # One random w in the null space has a part in every line that any such w has.
    rng = np.random.default_rng(0)
    w = rng.standard_normal(len(U))
    w -= U @ (w @ U)
    independent = abs(w @ outer) < RANK_CUTOFF
    proved = independent & binding.firm & (binding.owners != NO_OWNER)

    crossing = outer @ (proved * rng.uniform(1, 2, len(proved)))
    direction = np.zeros(len(users))
    direction[users] = (crossing @ U / singular) @ V  # Solves B·direction = crossing.
    return Needed(np.unique(binding.owners[proved]), direction / (abs(direction).max() or 1))
