"""Statistics that every kind of decoder is judged by."""

import math
from typing import Any

from scipy.special import bdtrc, betaincinv

FOLDS = 5  # of a validation
SIGNIFICANCE = 0.05
USABLE = 0.7  # the accuracy commonly taken as the least for communication (Kübler et al. 2001)


def summarise(correct: int, count: int, chance: float) -> dict[str, Any]:
    """An accuracy with its exact (Clopper-Pearson) 95 % interval and a one-sided test against `chance`."""
    correct, count = int(correct), int(count)
    summary = {"accuracy": None, "correct": correct, "count": count, "chance": float(chance)}
    if count == 0:
        return {**summary, "interval": [0.0, 1.0], "above_chance": False}
    wrong, tail = count - correct, SIGNIFICANCE / 2  # in closed form: `binomtest` searches, and is slow
    low = betaincinv(correct, wrong + 1, tail) if correct else 0
    high = betaincinv(correct + 1, wrong, 1 - tail) if wrong else 1
    return {
        **summary,
        "accuracy": correct / count,
        "interval": [float(low), float(high)],
        "above_chance": by_luck(correct, count, chance) < SIGNIFICANCE,
    }


def by_luck(correct: int, count: int, chance: float) -> float:
    """The probability that guessing gets at least so many right."""
    return float(bdtrc(correct - 1, count, chance))


def bits_per_selection(accuracy: float, n_choices: int) -> float:
    """log2 N + P log2 P + (1 − P) log2((1 − P) / (N − 1)), or 0 up to chance (Wolpaw et al. 2002)."""
    if accuracy <= 1 / n_choices:
        return 0.0
    errors = (1 - accuracy) * math.log2((1 - accuracy) / (n_choices - 1)) if accuracy < 1 else 0.0
    return math.log2(n_choices) + accuracy * math.log2(accuracy) + errors
