"""An envelope of a quantity that should be large."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import scenario_lib as sl

LAW = stats.norm(50, 4)
MARGINS = LAW.rvs(400, random_state=np.random.RandomState(0))
COMMON = {"support": [3, 50], "beta": 0.03, "at_least": True}


@pytest.mark.parametrize("switches", [{}, {"sharp": True}, {"groups": np.arange(400) // 2}])
def test_on_a_grid_it_is_a_certificate_of_at_least_at_each_level(switches):
    margins, levels = MARGINS.round(), [45, 50, 52]  # Many values equal a level.
    envelope = sl.cdf_envelope(margins, levels=levels, two_sided=True, **COMMON, **switches)
    for level in levels:
        alone = sl.certify(margins >= level, support=[3, 50], beta=0.01, two_sided=True, **switches)
        assert envelope.lower(level) == pytest.approx(1 - alone.upper, abs=1e-12)
        assert envelope.upper(level) == pytest.approx(1 - alone.lower, abs=1e-12)
    assert envelope.lower(49) == envelope.lower(50) and envelope.upper(51) == envelope.upper(50)
    assert (envelope.lower(53), envelope.upper(44)) == (0, 1)


@pytest.mark.parametrize("switch", ["two_sided", "nondegenerate"])
def test_it_encloses_the_truth(switch):
    envelope, x = sl.cdf_envelope(MARGINS, **COMMON, **{switch: True}), np.linspace(30, 70, 99)
    assert (envelope.lower(x) <= LAW.sf(x)).all() and (LAW.sf(x) <= envelope.upper(x)).all()
    low, high = envelope.quantile_interval(0.8)
    assert 44 < low == envelope.quantile(0.8) < LAW.isf(0.8) < high < 49
    assert envelope.lower(low) >= 0.8 > envelope.lower(low + 1e-9)
    assert envelope.quantile(0.999) == -np.inf
    assert 40 < envelope.mean(smallest=0) < 50
    assert 30 < envelope.cvar(0.5, smallest=0) < LAW.expect(ub=50, conditional=True)


def test_its_limits_are_rounded_outward():
    envelope = sl.cdf_envelope(MARGINS, two_sided=True, name="margin", **COMMON)
    low, high = envelope.quantile_interval(0.9)
    low, high = f"at least {np.floor(100 * low) / 100:g}", f"at most {np.ceil(100 * high) / 100:g}"
    assert f"90%, margin is {low}, and its 10% quantile is {high}\n" in envelope.statement
    assert f"reached by 90%  a value {low} and {high}\n" in repr(envelope)


def test_one_side_leaves_the_other_end_open():
    assert sl.cdf_envelope(MARGINS, **COMMON).quantile_interval(0.5)[1] == np.inf
    assert sl.cdf_envelope(MARGINS, support=[3], beta=0.1).quantile_interval(0.5)[0] == -np.inf


def test_the_plot_stays_outside_it():
    envelope = sl.cdf_envelope(MARGINS, two_sided=True, **COMMON)
    ax = envelope.plot(Figure().add_subplot())
    for line, bound, sign in zip(ax.lines, (envelope.lower, envelope.upper), (1, -1), strict=True):
        x, y = ((one[1:] + one[:-1]) / 2 for one in line.get_path().vertices.T)
        assert (sign * (bound(x) - y) >= 0).all() and x.min() < 40 < 60 < x.max()
    assert r"\geq" in ax.get_ylabel()


def test_refusals_name_the_values_with_their_own_sign():
    envelope = sl.cdf_envelope(MARGINS, **COMMON)
    with pytest.raises(sl.InputError, match="needs the smallest"):
        envelope.mean(largest=100)
    with pytest.raises(sl.InputError, match=r"smallest is refuted: it is 45\.0"):
        envelope.mean(smallest=45)
    with pytest.raises(sl.DegenerateError, match=r"\(at 2\.0\)"):
        sl.cdf_envelope([1, 2, 2, 3], support=[0], beta=0.1, nondegenerate=True, at_least=True)


def test_nesting_reaches_down_to_its_limit():
    options = {"levels": [45, 50], "nondegenerate": True, **COMMON}
    nested, plain = (sl.cdf_envelope(MARGINS, nested_up_to=x, **options) for x in (48, None))
    assert nested.upper(50) < plain.upper(50) and nested.upper(45) == plain.upper(45)
    assert "down to 48" in nested.assumptions[-1]
