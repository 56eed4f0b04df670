"""A convex program as the matrices that a conic solver takes.

    minimise  x'Px/2 + q'x  over x,  with the slack s = b − Ax in a product of cones.

A *line* is one row of A; the word "row" is kept for scenarios. The user's variables are
Tx + origin, and the other columns are helpers that cvxpy introduced, or a scenario's own variables.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isqrt
from typing import Literal, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from ...._checks import Bools, Floats, Ints
from ....errors import InfeasibleError

NO_OWNER = -1


class Cone(NamedTuple):
    """A curved cone: second-order, semidefinite, exponential or power."""

    kind: Literal["soc", "psd", "exp", "power"]
    size: int  # The number of its lines.
    exponents: Sequence[float] = ()

    @property
    def side(self) -> int:
        """That of a semidefinite cone's matrix, whose lower triangle the lines hold."""
        return isqrt(2 * self.size)

    def triangle(self) -> tuple[Ints, Ints, Floats]:
        """Return, for each line of a semidefinite cone, its place (i, j) and its weight."""
        i, j = np.tril_indices(self.side)
        return i, j, np.where(i == j, 1, np.sqrt(2))

    def matrix(self, s: Floats) -> Floats:
        """Return the symmetric matrix that a semidefinite cone's lines hold."""
        i, j, weight = self.triangle()
        S = np.empty((self.side, self.side))
        S[i, j] = S[j, i] = s / weight
        return S

    def room(self, s: Floats, give: float = 0.0) -> float:
        """Return how far a slack is inside the cone, once each entry may be off by `give`."""
        if self.kind == "soc":
            room = s[0] - np.linalg.norm(s[1:])
        elif self.kind == "psd":
            room = np.linalg.eigvalsh(self.matrix(s))[0]
        elif self.kind == "exp":
            room = -rel_entr(*s[1:] + give) - s[0]
        else:
            room = np.prod((s[:-1] + give) ** self.exponents) - abs(s[-1])
        return float(room + give)


def block_diagonal(ones: int, blocks: Sequence[Floats]) -> sp.csr_array:
    """Return an identity of this size, and then the blocks."""
    matrix = sp.csr_array(sp.block_diag([sp.eye_array(ones), *blocks], format="csr"))
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True)
class Form:
    P: sp.csr_array
    q: Floats
    A: sp.csr_array
    b: Floats
    T: sp.csr_array
    origin: Floats
    zero: int  # This many lines are equalities,
    nonneg: int  # the next are inequalities,
    cones: tuple[Cone, ...]  # and the rest lie in these.
    owner: Ints  # For each line, the scenario that it belongs to, or NO_OWNER.

    @property
    def inequalities(self) -> slice:
        return slice(self.zero, self.zero + self.nonneg)

    @property
    def users(self) -> Bools:
        """Which columns the user's variables are made of."""
        return np.bincount(self.T.indices, minlength=len(self.q)) > 0

    def blocks(self) -> Iterator[tuple[Cone, slice]]:
        """Yield each curved cone with its lines."""
        start = self.inequalities.stop
        for cone in self.cones:
            yield cone, slice(start, start + cone.size)
            start += cone.size

    def values(self, x: Floats) -> Floats:
        """Return the values of the user's variables at x."""
        return self.T @ x + self.origin

    def slack(self, x: Floats) -> Floats:
        return self.b - self.A @ x

    def is_met(self, x: Floats, give: Floats) -> bool:
        """Whether x meets every line and cone, if each line may be off by its entry of `give`."""
        s = self.slack(x)
        s[: self.zero] = -abs(s[: self.zero])
        in_cones = (cone.room(s[lines], give[lines].sum()) >= 0 for cone, lines in self.blocks())
        return bool((s >= -give)[: self.inequalities.stop].all()) and all(in_cones)

    def typical_constant(self) -> float:
        sizes = abs(self.b[self.b != 0])
        return float(np.median(sizes)) if sizes.size else 1.0

    def take(self, lines: Ints) -> "Form":
        """Return the form with only these lines, which are in order and keep each cone whole."""
        kept = np.bincount(lines, minlength=len(self.b))
        return replace(
            self,
            A=self.A[lines],
            b=self.b[lines],
            zero=int(kept[: self.zero].sum()),
            nonneg=int(kept[self.inequalities].sum()),
            cones=tuple(cone for cone, own in self.blocks() if kept[own.start]),
            owner=self.owner[lines],
        )

    def with_equalities(self, A: sp.csr_array, b: Floats) -> "Form":
        """Return the form with Ax = b too."""
        return replace(
            self,
            A=sp.vstack([A, self.A], format="csr"),
            b=np.concatenate([b, self.b]),
            zero=self.zero + len(b),
            owner=np.concatenate([np.full(len(b), NO_OWNER), self.owner]),
        )

    def columns(self, kept: Ints) -> "Form":
        """Return the form with the other columns held at zero."""
        P = self.P[kept][:, kept]
        return replace(self, P=P, q=self.q[kept], A=self.A[:, kept], T=self.T[:, kept])

    def substituted(self, M: sp.csr_array) -> "Form":
        """Return the same program in y, where x = My."""
        P = sp.csr_array(M.T @ self.P @ M)
        return replace(self, P=P, q=self.q @ M, A=self.A @ M, T=self.T @ M)

    def shifted(self, offset: Floats) -> "Form":
        """Return the same program in y, where x = offset + y."""
        # Where the platform has more digits, constants that cancel exactly still do.
        moved = self.A.astype(np.longdouble) @ offset.astype(np.longdouble)
        b = (self.b - moved).astype(float)
        return replace(self, q=self.q + self.P @ offset, b=b, origin=self.values(offset))

    def only(self, variables: slice | Ints) -> "Form":
        """Return the form in which the user's other variables are helpers."""
        return replace(self, T=self.T[variables], origin=self.origin[variables])

    def hiding(self, count: int) -> "Form":
        """Return the form in which the last `count` of the user's variables are helpers."""
        return self.only(slice(-count))._without_constant_lines()

    def zeroing(self, count: int) -> "Form":
        """Return the form without the last `count` of the user's variables, which are zero."""
        kept = np.setdiff1d(np.arange(len(self.q)), self.T[-count:].indices)
        return self.columns(kept).hiding(count)

    def given(self, count: int) -> tuple["Form", sp.csr_array]:
        """Return the form without the first `count` of the user's variables, and a matrix G.

        When those have the values v, the form's constants are b − Gv. The objective must not
        depend on them.
        """
        T = self.T[:count]
        uses = T.power(2).sum(axis=0)  # Twice for an entry of a symmetric matrix.
        G = self.A @ sp.diags_array(1 / np.maximum(uses, 1)) @ T.T
        rest = self.only(slice(count, None)).columns(np.flatnonzero(uses == 0))
        return rest, sp.csr_array(G)

    def _without_constant_lines(self) -> "Form":
        """Return the form without linear lines that hold, or fail, for every decision."""
        line = np.arange(len(self.b))
        unchanging = (np.diff(self.A.indptr) == 0) | np.isinf(self.b)
        constant = unchanging & (line < self.inequalities.stop)
        fails = np.where(line < self.zero, self.b != 0, self.b < 0)
        if (constant & fails).any():
            raise InfeasibleError(
                "the program is infeasible: a constraint fails for every decision"
            )
        return self.take(np.flatnonzero(~constant)) if constant.any() else self
