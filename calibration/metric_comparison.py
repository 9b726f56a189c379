"""Which of two detection metrics is the better guide to a good detector (Fatourechi 2008, chapter 8)."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..protocols.errors import UserError
from .detection_metrics import Confusion

Metric = Callable[[Confusion], float]


class Outcomes:
    """Every result that a detector could have on so many `commands` and `rests`, or every `step`-th count.

    The desired ones catch `least_tpr` or more at `most_fpr` or less. Metrics are judged by how they order
    pairs of outcomes: both desired, neither, or one of each (crossing), which count `weight` times as much.
    Time and memory grow with the square of the number of outcomes.
    """

    def __init__(
        self,
        commands: int,
        rests: int,
        *,
        step: int = 1,
        weight: float = 1.0,
        least_tpr: float = 0.5,
        most_fpr: float = 0.02,
    ) -> None:
        if min(commands, rests, step, weight) <= 0:
            raise UserError("A count, the step or the weight is 0 or less; make them all positive.")
        self.points = [
            Confusion(tp, commands - tp, fp, rests - fp)
            for tp in range(0, commands + 1, step)
            for fp in range(0, rests + 1, step)
        ]
        self.desired = np.array([each.tpr >= least_tpr and each.fpr <= most_fpr for each in self.points])
        if self.desired.all() or not self.desired.any():
            raise UserError("All outcomes are desired, or none; take a smaller step, or move the limits.")
        self._weight = weight

    def suitability(self, metric: Metric) -> float:
        """DoS: the share of crossing pairs in which the desired outcome scores higher."""
        values = self._values(metric)
        return float(np.mean(values[self.desired, None] > values[~self.desired]))

    def consistency(self, first: Metric, second: Metric) -> float:
        """DoC: the share of pairs that both metrics order alike, as a weighted mean over the groups."""
        groups = [(np.mean(f == g), weight) for f, g, weight, _ in self._orders(first, second)]
        shares, weights = zip(*groups, strict=True)
        return float(np.average(shares, weights=weights))

    def discriminancy(self, first: Metric, second: Metric) -> float:
        """DoD: how much more often `first` does better than `second` than the reverse.

        To do better is to tell a pair apart that the other ties or, crossing, to favour the desired one more.
        """
        wins = losses = 0.0
        for f, g, weight, crossing in self._orders(first, second):
            lead = f - g if crossing else np.abs(f) - np.abs(g)
            wins += weight * float(np.mean(lead > 0))
            losses += weight * float(np.mean(lead < 0))
        return wins / losses if losses else math.inf if wins else 1.0

    def beats(self, first: Metric, second: Metric) -> bool:
        """Whether the two mostly agree, and `first` discriminates better."""
        return self.consistency(first, second) > 0.5 and self.discriminancy(first, second) > 1

    def _values(self, metric: Metric) -> np.ndarray:
        return np.array([metric(point) for point in self.points], float)

    def _orders(self, *metrics: Metric) -> Iterator[tuple[np.ndarray, np.ndarray, float, bool]]:
        """For each group that has pairs: the signs by either metric, its weight, and whether it crosses."""
        f, g = (self._values(metric) for metric in metrics)
        inside, outside = self.desired, ~self.desired
        yield _signs(f[inside], f[outside]), _signs(g[inside], g[outside]), self._weight, True
        for region in (inside, outside):
            if (pairs := np.tri(region.sum(), k=-1, dtype=bool)).any():
                yield _signs(f[region], f[region])[pairs], _signs(g[region], g[region])[pairs], 1.0, False


def _signs(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """By comparing, since infinities cannot be subtracted."""
    return (rows[:, None] > columns).astype(np.int8) - (rows[:, None] < columns)
