"""Tests of a difference within people, and Holm's correction for making many."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Paired:
    first: np.ndarray  # of the people who have both values
    second: np.ndarray
    ranked: bool  # Wilcoxon's signed-rank test, rather than Student's t
    statistic: float = nan
    p: float = nan  # two-sided; NaN where no test can be made


def paired(first: Sequence[float], second: Sequence[float], *, ranked: bool = False) -> Paired:
    """Test first − second. NaN marks a missing value."""
    both = np.array([first, second], float)
    a, b = both[:, np.isfinite(both).all(axis=0)]
    differences = a - b
    if len(differences) < 2:
        return Paired(a, b, ranked)
    if np.allclose(differences, 0):
        return Paired(a, b, ranked, 0.0, 1.0)
    if not ranked and np.allclose(differences, differences[0]):  # t would divide by zero
        return Paired(a, b, ranked)
    statistic, p = np.array(stats.wilcoxon(differences) if ranked else stats.ttest_rel(a, b), float)
    return Paired(a, b, ranked, float(statistic), float(p))


def holm(ps: Sequence[float]) -> np.ndarray:
    """Each p adjusted for all the tests that were made (Holm 1979). NaN stays NaN, and does not count."""
    adjusted = np.array(ps, float)
    order = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
