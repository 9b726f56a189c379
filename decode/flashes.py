"""The streaming decoder for flashes: which of a trial's choices was the person attending to?"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..protocols.events import Event
from .evidence import Tally
from .listener import Listener, checking_model
from .model import Model
from .signal import CausalFilter, History, band_pass

HISTORY = 8.0  # seconds of signal kept for markers that come late
LATENESS = 3.0  # seconds that a trial with no `end` waits, after its duration, for such markers
ROUNDING = 0.005  # by which a trial's first flash may seem to precede it


def front_end(settings: Mapping[str, Any], sfreq: float) -> tuple[CausalFilter, np.ndarray]:
    """The filter, and the times after a flash at which its output is read."""
    start, stop = settings["window"]
    offsets = start + np.arange(math.floor((stop - start) * settings["rate"] + 1e-9)) / settings["rate"]
    return CausalFilter(band_pass(settings["band"], sfreq, settings["order"])), offsets


@dataclass(eq=False)
class _Trial:
    event: Event
    tally: Tally
    waiting: deque[Event] = field(default_factory=deque)  # flashes not yet scored
    closed: bool = False  # no more flashes will come
    needed: float = 0.0  # the time of the last sample used


class FlashListener(Listener):
    """Scores each flash once its epoch is in, and decides each trial that has flashes exactly once.

    A trial of duration 0 is open until its `end`, or the next trial.
    """

    def __init__(self, model: Model, sfreq: float) -> None:
        super().__init__(model, sfreq)
        with checking_model(sfreq):
            self._filter, self._offsets = front_end(model.settings, sfreq)
            self._estimator, self._evidence = model.estimators["flash"], model.settings["evidence"]
            self._estimator.decision_function(np.zeros((1, len(model.channels), len(self._offsets))))
        self._history = History(len(model.channels), sfreq, HISTORY)
        self._trials: deque[_Trial] = deque()  # undecided, oldest first
        self._numbered: dict[int | None, _Trial] = {}
        self._strays: list[Event] = []  # flashes marked ahead of their trial

    def _mark(self, event: Event) -> None:
        trial = self._numbered.get(event.trial)
        if event.trial_type == "trial":
            self._open(event)
        elif event.trial_type == "flash":
            (trial.waiting if trial else self._strays).append(event)
        elif trial:
            trial.closed = True
            if event.extra.get("interrupted"):
                self._trials.remove(self._numbered.pop(event.trial))

    def _open(self, event: Event) -> None:
        if self._trials:
            self._trials[-1].closed = True
        strays, self._strays = self._strays, []
        if event.choices:
            trial = _Trial(event, Tally(event, self._evidence))
            trial.waiting.extend(
                flash
                for flash in strays
                if flash.trial == event.trial and flash.onset > event.onset - ROUNDING
            )
            self._trials.append(trial)
            self._numbered[event.trial] = trial

    def _push(self, samples: np.ndarray) -> list[Event]:
        self._history.append(self._filter(samples))
        return self._decide(final=False)

    def finish(self) -> list[Event]:
        return self._decide(final=True)

    def _decide(self, *, final: bool) -> list[Event]:
        decisions = []
        while self._trials and (self._weigh(self._trials[0], final) or final or self._over(self._trials[0])):
            trial = self._trials.popleft()
            if self._numbered.get(trial.event.trial) is trial:
                del self._numbered[trial.event.trial]
            if flashes := trial.tally.flashes:
                label, confidence = trial.tally.best(self.options)
                extra = {"flashes": flashes, "rounds": round(flashes / trial.tally.round_length, 3)}
                decisions.append(
                    Event("decision", trial.needed, 0.0, trial.event.trial, label, (), (), confidence, extra)
                )
        return decisions

    def _over(self, trial: _Trial) -> bool:
        expired = trial.event.duration > 0 and self._history.covers(trial.event.end + LATENESS)
        return not trial.waiting and (trial.closed or expired)

    def _weigh(self, trial: _Trial, final: bool) -> bool:
        """Score the flashes whose epochs are in, until the stopping rule is met. Return whether it is."""
        while trial.waiting and (final or self._history.covers(trial.waiting[0].onset + self._offsets[-1])):
            flash = trial.waiting.popleft()
            times = flash.onset + self._offsets
            epoch = self._history.at(times)
            whole = np.isfinite(epoch).all()
            score = self._estimator.decision_function(epoch[None])[0] if whole else math.nan
            trial.tally.add(flash, float(score))
            trial.needed = self._history.sample_after(times[-1])
            if trial.tally.settled(self.options):
                return True
        return False
