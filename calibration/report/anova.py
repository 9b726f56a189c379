"""Repeated-measures statistics. Each group is a table of (n_people, n_days) without holes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

ROUNDING = 1e-20  # a sum of squares below this share of the data's is taken for none


@dataclass(frozen=True)
class Effect:
    f: float  # NaN, as is p, where nothing varies to test against
    df: tuple[int, int]
    p: float


def anova(groups: Sequence[np.ndarray]) -> dict[str, Effect]:
    """The split-plot ANOVA: `group`, `day` and `group × day`, or those that the table's shape allows.

    Unequal groups are weighted by size (type II). The p of an effect with days has the Greenhouse-Geisser
    correction, since neighbouring days are more alike than distant ones.
    """
    everyone = np.concatenate(groups)
    (people, days), grand = everyone.shape, everyone.mean()
    between, within = len(groups) - 1, people - len(groups)
    floor = ROUNDING * (everyone**2).sum()

    def effect(squares: float, error: float, df: tuple[int, int], epsilon: float = 1.0) -> Effect:
        f = squares / df[0] / (error / df[1]) if error > floor else np.nan
        return Effect(float(f), df, float(stats.f.sf(f, epsilon * df[0], epsilon * df[1])))

    effects = {}
    if between:
        squares = sum(group.size * (group.mean() - grand) ** 2 for group in groups)
        error = sum(group.size * group.mean(axis=1).var() for group in groups)
        effects["group"] = effect(squares, error, (between, within))
    if days > 1:
        residuals = np.concatenate([_residuals(group) for group in groups])
        scatter = residuals.T @ residuals
        error, trend = np.trace(scatter), everyone.mean(axis=0) - grand
        epsilon = error**2 / ((days - 1) * (scatter**2).sum()) if error > floor else 1.0
        effects["day"] = effect(people * (trend**2).sum(), error, (days - 1, within * (days - 1)), epsilon)
        if between:
            squares = sum(len(one) * ((one.mean(axis=0) - one.mean() - trend) ** 2).sum() for one in groups)
            df = between * (days - 1), within * (days - 1)
            effects["group × day"] = effect(squares, error, df, epsilon)
    return effects


def tukey(group: np.ndarray, alpha: float) -> tuple[float, float]:
    """Tukey's honestly significant difference between two days' means, and the p of first against last.

    The error is that of person × day: `scipy.stats.tukey_hsd` would take the days for different people.
    """
    people, days = group.shape
    squares, df = (_residuals(group) ** 2).sum(), (people - 1) * (days - 1)
    if squares <= ROUNDING * (group**2).sum():
        return np.nan, np.nan
    error, change = np.sqrt(squares / df / people), abs(group[:, -1].mean() - group[:, 0].mean())
    ranges = stats.studentized_range
    return float(error * ranges.isf(alpha, days, df)), float(ranges.sf(change / error, days, df))


def welch(first: Sequence[float], last: Sequence[float]) -> tuple[float, float]:
    """t and p of the change from `first` to `last`; NaN without two values in each, and some spread."""
    if min(len(first), len(last)) < 2 or not (np.ptp(first) or np.ptp(last)):
        return np.nan, np.nan
    moments = [value for each in (last, first) for value in (np.mean(each), np.std(each, ddof=1), len(each))]
    t, p = np.array(stats.ttest_ind_from_stats(*moments, equal_var=False))
    return float(t), float(p)


def _residuals(group: np.ndarray) -> np.ndarray:
    return group - group.mean(axis=0) - group.mean(axis=1, keepdims=True) + group.mean()
