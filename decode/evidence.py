"""From the scores of a trial's flashes to a choice, and when to stop."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..protocols.events import Event

INATTENTION = 0.1  # the prior probability that the person attends to none of the choices


def fit_evidence(trials: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """What a score is worth, from each trial's held-out scores, its flashes' onsets and which were targets."""
    scores, _, targets = (np.concatenate(column) for column in zip(*trials, strict=True))
    low, high = scores[~targets].mean(), scores[targets].mean()
    spread = max(float(np.std(scores - np.where(targets, high, low))), 1e-12)
    separation = (high - low) / spread - math.sqrt(1 / targets.sum() + 1 / (~targets).sum())
    return {"centre": float(low), "spread": spread, "separation": max(float(separation), 1e-3)}


class Tally:
    """The evidence so far for each choice of one trial."""

    def __init__(self, trial: Event, evidence: Mapping[str, Any]) -> None:
        self.choices = trial.choices
        self.round_length = max(int(float(trial.extra.get("round_length", 1))), 1)
        self.flashes = 0
        self._evidence = evidence
        self._index = {choice: index for index, choice in enumerate(self.choices)}
        self._log_ratios = np.zeros(len(self.choices))
        self._sums = np.zeros(len(self.choices))
        self._leaders: list[int | None] = []  # after each round, by summed scores

    def add(self, flash: Event, score: float) -> None:
        """Count the next flash. Its score is NaN if its samples are missing."""
        self.flashes += 1
        if math.isfinite(score):
            lit = [self._index[item] for item in flash.items if item in self._index]
            d = self._evidence["separation"]
            z = (score - self._evidence["centre"]) / self._evidence["spread"]
            self._log_ratios[lit] += d * (min(max(z, -2.5), d + 2.5) - d / 2)
            self._sums[lit] += z
        if self.flashes % self.round_length == 0:
            self._leaders.append(int(self._sums.argmax()) if self._sums.any() else None)

    def posterior(self) -> np.ndarray:
        """Each choice's probability. What is missing from 1 is the chance that none was attended."""
        none = math.log(len(self.choices) * INATTENTION / (1 - INATTENTION))
        top = max(self._log_ratios.max(), none)
        odds = np.exp(self._log_ratios - top)
        return odds / (odds.sum() + math.exp(none - top))

    def best(self, options: Mapping[str, Any]) -> tuple[str, float]:
        """The leading choice and its probability."""
        index = (self._sums if options["stop"] == "agreement" else self._log_ratios).argmax()
        return self.choices[index], float(self.posterior()[index])

    def settled(self, options: Mapping[str, Any]) -> bool:
        """Whether the stopping rule ends the trial at this flash."""
        if options["stop"] == "evidence":
            return self.flashes >= self.round_length and self.posterior().max() >= options["confidence"]
        if (
            options["stop"] == "agreement"
            and self.flashes % self.round_length == 0
            and len(self._leaders) > 1
        ):
            return self._leaders[-1] is not None and self._leaders[-1] == self._leaders[-2]
        return False
