"""The streaming decoder for hybrid trials: did the person attend to the button, or imagine the movement?"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import expit

from ..protocols.events import Event
from .listener import Listener, checking_model, latest
from .model import Model
from .signal import CausalFilter, History, band_pass

LONGEST = 20.0  # seconds of a trial that are used
UNMARKED = 4.0  # seconds, for a trial that has no duration
LATENESS = 3.0  # seconds that a trial with no `end` waits for late markers
HISTORY = LONGEST + 10.0

Reader = Callable[[np.ndarray], np.ndarray]  # a filtered signal at ascending times, NaN where it is missing


def filters(settings: Mapping[str, Any], sfreq: float) -> list[CausalFilter]:
    """For the ERP, and for the rhythm."""
    bands = (settings["band"], settings["order"]), (settings["motor_band"], 4)
    return [CausalFilter(band_pass(band, sfreq, order)) for band, order in bands]


def span(trial: Event) -> float:
    return min(trial.duration or UNMARKED, LONGEST)


def button_onsets(trial: Event, flashes: Sequence[Event], button: str) -> list[float]:
    return [flash.onset for flash in flashes if button in flash.items and flash.onset < trial.onset + LONGEST]


def trial_matrix(
    settings: Mapping[str, Any], trial: Event, onsets: Sequence[float], slow: Reader, motor: Reader
) -> np.ndarray:
    """The mean ERP after `onsets` beside the rhythm's covariance. A half with no signal is NaN."""
    rate = settings["motor_rate"]
    rhythm = motor(trial.onset + np.arange(max(round(span(trial) * rate), 1)) / rate)
    rhythm = rhythm[:, np.isfinite(rhythm).all(axis=0)]
    offsets = np.arange(round(settings["window"] * settings["rate"]) + 1) / settings["rate"]
    epochs = [epoch for onset in onsets if np.isfinite(epoch := slow(onset + offsets)).all()]
    matrix = np.full((len(rhythm), len(offsets) + len(rhythm)), np.nan)
    if epochs:
        matrix[:, : len(offsets)] = np.mean(epochs, axis=0)
    if rhythm.shape[1] > len(rhythm):
        matrix[:, len(offsets) :] = np.cov(rhythm)
    return matrix


@dataclass(eq=False)
class _Trial:
    event: Event
    flashes: list[Event] = field(default_factory=list)
    closed: bool = False  # no more flashes will come


class HybridListener(Listener):
    """Decides each trial once, when it has ended and the response to the button's last flash is in.

    Where a gap took all of one signal, the training mean stands in for it. With neither there is no decision.
    """

    def __init__(self, model: Model, sfreq: float) -> None:
        super().__init__(model, sfreq)
        with checking_model(sfreq):
            self._filters = filters(model.settings, sfreq)
            self._estimator, self._mean = model.estimators["hybrid"], np.array(model.settings["mean"])
            self._button = model.settings["button"]
            self._estimator.decision_function(self._mean[None])
        self._slow, self._motor = (History(len(model.channels), sfreq, HISTORY) for _ in self._filters)
        self._trials: deque[_Trial] = deque()  # undecided, oldest first
        self._strays: list[Event] = []  # flashes marked ahead of their trial

    def _mark(self, event: Event) -> None:
        trial = latest(self._trials, event.trial)
        if event.trial_type == "trial":
            if self._trials:
                self._trials[-1].closed = True
            self._trials.append(
                _Trial(event, [flash for flash in self._strays if flash.trial == event.trial])
            )
            self._strays = []
        elif event.trial_type == "flash":
            (trial.flashes if trial else self._strays).append(event)
        elif trial:
            trial.event, trial.closed = replace(trial.event, duration=event.onset - trial.event.onset), True
            if event.extra.get("interrupted"):
                self._trials.remove(trial)

    def _push(self, samples: np.ndarray) -> list[Event]:
        for history, causal_filter in zip((self._slow, self._motor), self._filters, strict=True):
            history.append(causal_filter(samples))
        return self._decide(final=False)

    def finish(self) -> list[Event]:
        return self._decide(final=True)

    def _decide(self, *, final: bool) -> list[Event]:
        decisions, settings = [], self.model.settings
        while self._trials:
            trial, closed = self._trials[0].event, self._trials[0].closed
            onsets = button_onsets(trial, self._trials[0].flashes, self._button)
            needed = max([trial.onset + span(trial), *(onset + settings["window"] for onset in onsets)])
            if not (final or self._slow.covers(needed if closed else needed + LATENESS)):
                break
            self._trials.popleft()
            matrix = trial_matrix(settings, trial, onsets, self._slow.at, self._motor.at)
            if np.isfinite(matrix).any():
                score = self._estimator.decision_function(
                    np.where(np.isnan(matrix), self._mean, matrix)[None]
                )
                label, confidence = str(self._estimator.classes_[int(score[0] > 0)]), expit(abs(score[0]))
                time = self._slow.sample_after(needed)
                decisions.append(
                    Event("decision", time, 0.0, trial.trial, label, confidence=float(confidence))
                )
        return decisions
