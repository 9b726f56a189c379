"""The thresholds that keep a self-paced decoder's false activations rare."""

from collections.abc import Callable
from typing import Any

import numpy as np

RATES = np.geomspace(0.01, 30, 36)  # false activations a minute for which a model holds a threshold
LEVELS = 40  # thresholds that are tried
STEADY = 6  # activations: enough for their count to say something
VOUCH = 3  # false activations that the held-out rest must have room for, to vouch for their rate


def threshold_table(
    idle: np.ndarray, step: float, count: Callable[[float], int], n_levels: int = LEVELS
) -> dict[str, Any]:
    """For each of `RATES`, the threshold at which no-control is expected to fire so often.

    `idle` is held-out evidence, one value each `step` seconds, and `count` its activations at a threshold.
    A threshold just above the k-th highest activation in T minutes is passed k / T times a minute on new
    signal. The very highest are a matter of luck, so for those the time spent above the threshold is made
    proportional to k. Rates under 1 / T were never seen, and follow a Gaussian process's tail (Rice 1945).
    """
    usual, expected = float(np.median(idle)), RATES * len(idle) * step / 60
    spread = float(np.quantile(idle, 0.84)) - usual
    levels = np.linspace(usual, idle.max() + 1e-6, n_levels)
    counts = [count(level) for level in levels.tolist()]
    counts = np.maximum.accumulate(counts[::-1])[::-1]  # a threshold so low that it never resets is no use
    ranks = np.arange(1, max(counts[0], 1) + 1)
    peaks = levels[[np.argmax(counts < rank) for rank in ranks]]
    steady = min(STEADY, len(ranks))
    above = np.mean(idle > peaks[steady - 1]) * np.clip(expected, 1, steady) / steady
    seen = np.where(expected < steady, np.quantile(idle, 1 - above), np.interp(expected, ranks, peaks))
    unseen = np.maximum(-np.log(expected), 0)
    table = usual + np.sqrt((seen - usual) ** 2 + 2 * spread**2 * unseen) + 1e-6
    return {
        "spread": max(float(idle.std()), 1e-6),
        "rates": RATES.tolist(),
        "thresholds": np.maximum.accumulate(table[::-1])[::-1].tolist(),
    }


def rest_warnings(idle_seconds: float, rate: float) -> list[str]:
    sentence = (
        f"{idle_seconds / 60:.1f} minutes of no-control are too few to vouch for {rate:g} false activations "
        f"a minute; that takes {VOUCH / rate:.1f}. Add a recording of plain rest."
    )
    return [sentence] if idle_seconds / 60 * rate < VOUCH else []
