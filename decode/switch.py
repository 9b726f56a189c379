"""The brain switch: one activation for each effort, and none in between."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ..protocols.events import IDLE
from .commands import class_scores, probabilities
from .estimator import Decoder, fit_grouped

DEBOUNCE = 2  # windows in a row for which the evidence must pass the threshold
RESET = 3  # windows in a row for which it must then fall back, before the switch can fire again


class Latch:
    """Fires when the evidence passes a threshold, and not again until it has fallen half way to `release`."""

    def __init__(self, release: float) -> None:
        self._release = release
        self._armed = True
        self._streak = 0

    def step(self, evidence: float, threshold: float) -> bool:
        """Whether the next window fires. Its evidence is NaN if it cannot be trusted."""
        turning = evidence >= threshold if self._armed else evidence < (threshold + self._release) / 2
        self._streak = self._streak + 1 if turning else 0
        if self._streak < (DEBOUNCE if self._armed else RESET):
            return False
        self._armed, self._streak = not self._armed, 0
        return not self._armed


def threshold_for(switch: Mapping[str, Any], false_per_minute: float) -> float:
    """Read from the table that training made."""
    return float(np.interp(np.log(false_per_minute), np.log(switch["rates"]), switch["thresholds"]))


def evidence(scores: np.ndarray, idle: int) -> np.ndarray:
    """By how much the likeliest task leads the class in column `idle`."""
    return np.delete(scores, idle, axis=-1).max(axis=-1) - scores[..., idle]


class Switch:
    """Turns scores into activations, at the threshold for the run's `false_per_minute`."""

    def __init__(self, settings: Mapping[str, Any], options: Mapping[str, Any]) -> None:
        self._classes, self._table = settings["classes"], settings["switch"]  # the last class is rest
        self._options = options  # a run's `start` may yet change them
        self._latch = Latch(self._table["release"])
        self._latest: deque[np.ndarray] = deque(maxlen=self._table["smoothing"])

    def step(self, scores: np.ndarray | None) -> tuple[np.ndarray | None, str | None]:
        """As `Repeater.step`. The command's share is one half at the threshold."""
        threshold = threshold_for(self._table, self._options["false_per_minute"])
        if scores is None:
            self._latest.clear()
        else:
            self._latest.append(scores)
        if len(self._latest) < self._table["smoothing"]:
            self._latch.step(math.nan, threshold)
            return None, None
        latest, shares = np.array(self._latest), np.zeros(len(self._classes))
        lead, task = float(evidence(latest, -1).mean()), int(latest[:, :-1].sum(axis=0).argmax())
        shares[[task, -1]] = probabilities(np.array([lead, threshold]), 1 / self._table["spread"])
        return shares, self._classes[task] if self._latch.step(lead, threshold) else None


class AnyTask(Decoder):
    """Detects every task as one class against rest, which pools their trials; then names the task."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, busy = np.unique(y), y != IDLE
        self.detector_ = fit_grouped(self.decoder.fresh(), X, np.where(busy, "task", IDLE), groups)
        self.namer_ = fit_grouped(
            self.decoder.fresh(), X[busy], y[busy], None if groups is None else groups[busy]
        )
        self.notes_ = getattr(self.detector_, "notes_", None)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores, names = np.zeros((len(X), len(self.classes_))), class_scores(self.namer_, X)
        lead = np.diff(class_scores(self.detector_, X))
        scores[:, self.classes_ != IDLE] = lead + names - names.max(axis=1, keepdims=True)
        return scores
