import numpy as np
import pytest
from scipy import stats

from bciloop.calibration.report.anova import anova, tukey, welch

FIRST = np.array([[3, 4, 7, 7], [6, 5, 8, 8], [3, 4, 7, 9], [3, 3, 6, 8]], float)
SECOND = np.array([[1, 2, 5, 10], [2, 3, 6, 10], [2, 4, 5, 9], [2, 3, 6, 11], [4, 2, 5, 8]], float)


@pytest.mark.parametrize(
    ("groups", "name", "f", "df", "p"),
    [
        ([FIRST, SECOND], "group", 3.035842294, (1, 7), 0.1249767842),
        ([FIRST, SECOND], "day", 85.732193732, (3, 21), 0.000000295),
        ([FIRST, SECOND], "group × day", 6.447293447, (3, 21), 0.017241657),
        ([SECOND], "day", 59.130434783, (3, 12), 0.000107168),
    ],
)
def test_the_anova_agrees_with_pingouin(groups, name, f, df, p):
    """The figures are from pingouin 0.7.0's mixed_anova and rm_anova, with correction=True."""
    effect = anova(groups)[name]
    assert (effect.f, effect.df, effect.p) == (pytest.approx(f), df, pytest.approx(p, abs=1e-9))


def test_false_alarms_are_rare_even_when_people_drift():
    rng = np.random.default_rng(0)
    studies = [anova(list(rng.normal(size=(2, 5, 10)).cumsum(axis=2))) for _ in range(400)]
    for name in studies[0]:
        assert 0.015 < np.mean([study[name].p < 0.05 for study in studies]) < 0.08


def test_tukey_on_two_days_is_the_paired_t_test():
    least, p = tukey(SECOND[:, :2], 0.05)
    paired = stats.ttest_rel(SECOND[:, 0], SECOND[:, 1])
    assert (2 * least, p) == pytest.approx((np.ptp(paired.confidence_interval()), paired.pvalue))


def test_tukey_allows_for_every_pair_of_days():
    error = np.sqrt(5 * SECOND.mean(axis=0).var(ddof=1) / 59.130434783 / 5)
    assert tukey(SECOND, 0.05)[0] == pytest.approx(4.199 * error, rel=1e-3)  # q(0.05; 4, 12), as tabled


def test_welch_is_positive_for_a_rise():
    expected = stats.ttest_ind(SECOND[:, 3], FIRST[:, 0], equal_var=False)
    assert welch(FIRST[:, 0], SECOND[:, 3]) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize("value", [0.0, 0.1])
def test_nothing_is_claimed_without_variation(value):
    same = np.full((3, 3), value)
    results = [effect.p for effect in anova([same, same]).values()]
    assert np.isnan([*results, *tukey(same, 0.05), *welch(same[0], same[1]), *welch([1], [2, 3])]).all()
