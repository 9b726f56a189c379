"""How well a self-paced detector does, where rest far outnumbers commands (Fatourechi 2008, chapter 8)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

BIN = 1.0  # s


@dataclass(frozen=True)
class Confusion:
    """Commands caught (`tp`) and missed (`fn`); decisions at rest that fired (`fp`) and did not (`tn`).

    A share of nothing is 0. Each figure but the information is one division of whole numbers, so figures
    that are equal as fractions are equal as floats.
    """

    tp: int
    fn: int
    fp: int
    tn: int

    @property
    def total(self) -> int:
        return self.tp + self.fn + self.fp + self.tn

    @property
    def tpr(self) -> float:
        return _share(self.tp, self.tp + self.fn)

    @property
    def fpr(self) -> float:
        return _share(self.fp, self.fp + self.tn)

    @property
    def accuracy(self) -> float:
        return _share(self.tp + self.tn, self.total)

    @property
    def kappa(self) -> float:
        """Cohen's: how far the accuracy has come from what chance would give, towards 1."""
        tp, fn, fp, tn = self.tp, self.fn, self.fp, self.tn
        return _share(2 * (tp * tn - fn * fp), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))

    @property
    def hf_difference(self) -> float:
        """The share of commands caught, less the share of activations that were false."""
        commands, activations = max(self.tp + self.fn, 1), max(self.tp + self.fp, 1)
        return _share(self.tp * activations - self.fp * commands, commands * activations)

    @property
    def mutual_information(self) -> float:
        """Bits a decision. A detector that is always wrong scores as well as one that is always right."""
        commands, rests = self.tp + self.fn, self.fp + self.tn
        fired, silent = self.tp + self.fp, self.fn + self.tn
        cells = [
            (self.tp, commands * fired),
            (self.fn, commands * silent),
            (self.fp, rests * fired),
            (self.tn, rests * silent),
        ]
        total = self.total
        return math.fsum(n / total * math.log2(n * total / margins) for n, margins in cells if n)


def false_activation_rate(false_times: Iterable[float], idle_spans: Iterable[tuple[float, float]]) -> float:
    """The share of 1 s bins of rest that hold a false activation.

    Each (start, stop) span, in seconds, is cut into bins from its start; a shorter remainder is left out.
    """
    times = np.sort(np.fromiter(false_times, float))
    spoilt = bins = 0
    for start, stop in idle_spans:
        count = max(math.floor((stop - start) / BIN + 1e-9), 0)
        spoilt += np.count_nonzero(np.diff(np.searchsorted(times, start + BIN * np.arange(count + 1))))
        bins += count
    return _share(spoilt, bins)


def _share(part: int | np.integer, whole: int) -> float:
    return float(part / whole) if whole else 0.0
