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


def mcnemar(first: Sequence[bool], second: Sequence[bool]) -> float:
    """The exact two-sided p that two decoders are right equally often on the same trials."""
    only_first = [a for a, b in zip(first, second, strict=True) if a != b]
    return float(stats.binomtest(sum(only_first), len(only_first)).pvalue) if only_first else 1.0


def mean_interval(values: Sequence[float], lowest: float, highest: float) -> list[float]:
    """Student's 95 % interval for the mean of two or more values, cut to what is possible."""
    reach = stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / np.sqrt(len(values))
    return np.clip(np.mean(values) + np.array([-reach, reach]), lowest, highest).tolist()
