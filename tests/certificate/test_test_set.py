"""Rows that the design never saw get the exact binomial bound."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import scenario_lib as sl
from scenario_lib.bounds.sharp import binomial_bound


@pytest.mark.parametrize("beta", [0.4, 1e-6, 1e-90])
@pytest.mark.parametrize(("failures", "n"), [(0, 1), (0, 300), (1, 300), (40, 300), (3, 10**9)])
def test_the_bound_is_just_above_where_the_binomial_tail_is_beta(failures, n, beta):
    def tail(risk):
        terms = (mp.binomial(n, j) * risk**j * (1 - risk) ** (n - j) for j in range(failures + 1))
        return mp.fsum(terms)

    with mp.workdps(50):
        bound = mp.mpf(binomial_bound(failures, n, beta))
        assert tail(bound) <= beta < tail(bound * (1 - 1e-8))


@pytest.mark.parametrize("failures", [0, 7, 199, 200])
def test_two_sides_are_clopper_and_pearsons_interval(failures):
    said = sl.certify(np.arange(200) >= failures, test_set=True, two_sided=True, beta=0.05)
    exact = stats.binomtest(failures, 200).proportion_ci(0.95)
    assert (said.lower, said.upper) == pytest.approx(tuple(exact), abs=1e-8)
    assert "binomial" in said.statement and "support" not in repr(said) and not said.notes
    assert said.argument == "test set" and "no influence" in said.assumptions[1]


def test_several_properties_and_an_envelope_share_beta():
    costs, levels = np.random.RandomState(0).random_sample(200), [0.5, 0.9, 2]
    many = sl.certify_many({x: costs <= x for x in levels}, test_set=True, beta=0.03)
    envelope = sl.cdf_envelope(costs, levels=levels, test_set=True, beta=0.03)
    for level, one in many.items():
        exact = stats.beta.isf(0.01, one.failures + 1, 200 - one.failures)
        assert (one.upper, 1 - envelope.lower(level)) == pytest.approx((exact, exact))
    assert "Complexity" not in many.to_latex() and "a test set of 200" in envelope.statement


def test_an_envelope_with_no_grid_holds():
    rng, misses = np.random.default_rng(1), 0
    for _ in range(200):
        envelope = sl.cdf_envelope(rng.random(40), test_set=True, two_sided=True, beta=0.3)
        x = envelope.levels
        misses += (envelope.lower(x) > x).any() or (envelope.upper(x - 1e-12) < x).any()
    assert 0 < misses <= stats.binom.ppf(0.999, 200, 0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "support is needed"),
        ({"test_set": True, "support": [0]}, "has no support"),
        ({"test_set": True, "nondegenerate": True}, "non-degeneracy"),
        ({"test_set": "False"}, "True or False"),
    ],
)
def test_it_is_never_assumed_and_takes_no_support(options, message):
    with pytest.raises(sl.InputError, match=message):
        sl.certify([True, False], beta=0.1, **options)
