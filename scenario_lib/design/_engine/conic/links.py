"""Taking out the helpers that only link one inequality to another.

cvxpy writes |e| <= c as ±e <= t <= c. Such a *link* t is a helper that only inequalities mention,
just one of which, its *cap*, bounds it from above. It can always be raised to its cap. With ten
thousand links beside a few dense columns, Clarabel takes minutes for what otherwise takes a second.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...._checks import Ints
from ..tolerances import SOME
from .form import Form


def without_links(form: Form) -> Form:
    """Return the same program with each link replaced by its cap."""
    links, caps = _links(form)
    if len(links) < SOME * len(form.q):  # Too few to matter.
        return form
    mix = form.A[:, links] @ sp.diags_array(1 / form.A[caps, links])
    A = sp.csr_array(form.A - mix @ form.A[caps])
    b = form.b - mix @ form.b[caps]
    owner, mixed = form.owner.copy(), sp.coo_array(mix)
    np.maximum.at(owner, mixed.row, form.owner[caps[mixed.col]])
    other_columns = np.delete(np.arange(len(form.q)), links)
    other_lines = np.delete(np.arange(len(form.b)), caps)
    return replace(form, A=A, b=b, owner=owner).columns(other_columns).take(other_lines)


def _links(form: Form) -> tuple[Ints, Ints]:
    """Return the columns of the links, and the lines of their caps."""
    A, columns = form.A, len(form.q)
    line = np.repeat(np.arange(len(form.b)), np.diff(A.indptr))  # Of each coefficient.
    in_inequality = (line >= form.zero) & (line < form.inequalities.stop)
    elsewhere = np.bincount(A.indices[~in_inequality], minlength=columns) > 0
    priced = (form.q != 0) | (form.P.diagonal() != 0)
    upper_bounds = np.bincount(A.indices[A.data > 0], minlength=columns)
    is_link = ~(elsewhere | priced | form.users) & (upper_bounds == 1)

    of_link = is_link[A.indices]
    # A cap is copied into other lines, so it must be no longer than t, c and a slack.
    can_cap = (np.diff(A.indptr) <= 3) & (np.bincount(line[of_link], minlength=len(form.b)) == 1)
    in_cap = of_link & (A.data > 0) & can_cap[line]
    return A.indices[in_cap], line[in_cap]
