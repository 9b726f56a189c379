"""From the scores of a trial's flashes to a choice, and when to stop.

A score, standardised to z, is the output of a matched filter. If the choice that a person attends to draws a
response of size aᵢ from flash i (0 where it is not lit), its log-likelihood ratio against no response is

    d Σᵢ aᵢ zᵢ − d²/2 Σᵢ Σⱼ aᵢ aⱼ r(tᵢ − tⱼ)

where d is the separation of targets from the rest, and r the correlation of scores whose epochs overlap.
Two more hypotheses compete with the choices: no response at all, and responses to flashes at random.

A trial may give each choice's `prior`. If it gives the probability of `inattention`, its answer may be rest.
"""

import logging
import math
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..protocols.events import IDLE, Event

log = logging.getLogger(__name__)

INATTENTION = 0.1  # the prior probability that the person attends to none of the choices
DOUBT = 0.002  # where a trial may choose nothing, a choice needs inattention to be less likely than this
RULED_OUT = math.log(0.01)  # the log-likelihood ratio of an attended choice falls so low once in 100 trials
OVERLAP = 1.0  # seconds beyond which two scores are independent
OUTLIER = 2.5  # a score counts as at most this many standard deviations beyond either class
REFRACTORY, RECOVERY = 0.5, 0.3  # the share of the response lost just after a target; seconds to regain it


def response_size(since: np.ndarray) -> np.ndarray:
    """The response to a target `since` seconds after the one before, out of 1 (after Citi et al. 2010)."""
    return 1 - REFRACTORY * np.exp(-np.maximum(since, 0) / RECOVERY)


def fit_evidence(trials: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """What a score is worth, from each trial's held-out scores, flash onsets and target flags.

    The separation is lowered by its standard error, so that a lucky calibration does not make for haste.
    """
    scores, onsets, targets = (np.concatenate(column) for column in zip(*trials, strict=True))
    steps = np.concatenate([np.diff(times) for _, times, _ in trials])
    interval = max(float(np.median(steps)), 0.01) if len(steps) else OVERLAP
    lags = np.arange(math.ceil(OVERLAP / interval) + 1)
    sizes = np.zeros(len(scores))
    since = np.diff(onsets[targets], prepend=-np.inf)
    sizes[targets] = response_size(np.where(since > 0, since, np.inf))  # time restarts with each recording

    correlations, centre, slope, spread = (lags == 0) * 1.0, 0.0, 0.0, 1.0
    for _ in range(3):  # the response spreads to neighbours by r, which is measured on what it leaves
        expected = np.convolve(sizes, np.r_[correlations[:0:-1], correlations])[lags[-1] :][: len(sizes)]
        centre, slope = np.linalg.lstsq(np.c_[np.ones(len(sizes)), expected], scores)[0]
        noise = scores - centre - slope * expected
        spread = max(float(noise.std()), 1e-12)
        products = np.array([noise[lag:] @ noise[: max(len(noise) - lag, 0)] for lag in lags])
        correlations = products / (len(noise) * spread**2) * (1 - lags / lags[-1])
    error = math.sqrt(1 / targets.sum() + 1 / (~targets).sum())
    return {
        "centre": float(centre),
        "spread": spread,
        "separation": max(float(slope / spread - error), 1e-3),
        "lags": (lags * interval).tolist(),
        "correlations": correlations.tolist(),
    }


def _probabilities(trial: Event, column: str, count: int) -> np.ndarray | None:
    if column not in trial.extra:
        return None
    with suppress(ValueError):
        values = np.array(str(trial.extra[column]).split(), dtype=float)
        if len(values) == count and ((values > 0) & (values < 1)).all():
            return values
    log.warning("Trial %s's %s is ignored; give %d numbers between 0 and 1.", trial.trial, column, count)
    return None


class Tally:
    """The evidence so far for each choice of one trial."""

    def __init__(self, trial: Event, evidence: Mapping[str, Any]) -> None:
        self.choices = trial.choices
        self.round_length = max(int(float(trial.extra.get("round_length", 1))), 1)
        self.flashes = 0
        self._evidence = evidence
        self._index = {choice: index for index, choice in enumerate(self.choices)}
        self._log_ratios = np.zeros(len(self.choices))
        prior = _probabilities(trial, "prior", len(self.choices))
        self._log_prior = 0.0 if prior is None else np.log(prior / prior.mean())
        inattention = _probabilities(trial, "inattention", 1)
        self._abstains = inattention is not None
        self._inattention = INATTENTION if inattention is None else float(inattention[0])
        self._at_random = 0.0  # the log-likelihood ratio of responses that follow no one choice
        self._sums = np.zeros(len(self.choices))
        self._last_lit = np.full(len(self.choices), -np.inf)
        self._recent: deque[tuple[float, np.ndarray]] = deque()  # the onsets and sizes of overlapping flashes
        self._leaders: list[int | None] = []  # after each round, by summed scores

    def add(self, flash: Event, score: float) -> None:
        """Count the next flash. Its score is NaN if its samples are missing."""
        self.flashes += 1
        lit = [self._index[item] for item in flash.items if item in self._index]
        sizes = np.zeros(len(self.choices))
        sizes[lit] = response_size(flash.onset - self._last_lit[lit])
        self._last_lit[lit] = flash.onset
        if math.isfinite(score):
            z = (score - self._evidence["centre"]) / self._evidence["spread"]
            self._sums[lit] += z
            self._weigh(flash.onset, sizes, z)
        if self.flashes % self.round_length == 0:
            self._leaders.append(int(self._sums.argmax()) if self._sums.any() else None)

    def _weigh(self, onset: float, sizes: np.ndarray, z: float) -> None:
        d, lags, correlations = (self._evidence[key] for key in ("separation", "lags", "correlations"))
        while self._recent and onset - self._recent[0][0] > lags[-1]:
            self._recent.popleft()
        overlaps = np.interp([onset - earlier for earlier, _ in self._recent], lags, correlations)
        spill = overlaps @ np.array([earlier for _, earlier in self._recent])
        z = min(max(z, -OUTLIER), d + OUTLIER)
        self._log_ratios += d * sizes * (z - d * (sizes / 2 + spill))
        self._at_random += np.logaddexp.reduce(d * sizes * (z - d * sizes / 2)) - math.log(len(sizes))
        self._recent.append((onset, sizes))

    def posterior(self) -> np.ndarray:
        """Each choice's probability. What is missing from 1 is the chance that none was attended."""
        prior = math.log(len(self.choices) * self._inattention / (1 - self._inattention) / 2)
        none = prior + np.logaddexp(0, self._at_random)
        log_odds = self._log_ratios + self._log_prior
        top = max(log_odds.max(), none)
        odds = np.exp(log_odds - top)
        return odds / (odds.sum() + math.exp(none - top))

    def best(self, options: Mapping[str, Any]) -> tuple[str, float]:
        """The leading choice, or rest if the trial allows it and attention is in doubt; and how sure."""
        posterior, agreement = self.posterior(), options["stop"] == "agreement"
        if not agreement and self._doubts(posterior):
            return IDLE, float(1 - posterior.sum())
        index = (self._sums if agreement else self._log_ratios + self._log_prior).argmax()
        return self.choices[index], float(posterior[index])

    def _doubts(self, posterior: np.ndarray) -> bool:
        return self._abstains and 1 - posterior.sum() > DOUBT

    def settled(self, options: Mapping[str, Any]) -> bool:
        """Whether the stopping rule ends the trial at this flash."""
        if options["stop"] == "evidence" and self.flashes >= self.round_length:
            posterior = self.posterior()
            if self._doubts(posterior):  # giving up ignores the prior, to be fair to unlikely choices
                return self._log_ratios.max() < RULED_OUT
            return posterior.max() >= options["confidence"]
        if (
            options["stop"] == "agreement"
            and self.flashes % self.round_length == 0
            and len(self._leaders) > 1
        ):
            return self._leaders[-1] is not None and self._leaders[-1] == self._leaders[-2]
        return False
