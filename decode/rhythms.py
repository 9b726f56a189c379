"""The streaming decoder for rhythms: which task is the person doing, in a trial or at any time?"""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ..protocols.events import BLINKS, IDLE, Event
from .blinks import DOUBLE, BlinkDetector
from .commands import Repeater, class_scores, probabilities
from .listener import Listener, checking_model, latest
from .model import Model
from .scorer import Scorer
from .switch import Switch
from .windows import STEP, UNMARKED, Windows, trial_weights

HISTORY = 8.0  # seconds of scores kept for markers that come late
BLINK_WAIT = 1.0  # seconds after a trial within which the detector names a blink made in it
SURE = 0.9  # a task this probable outweighs a blink in its trial, which may have been a chance one


@dataclass(eq=False)
class _Trial:
    event: Event
    choices: tuple[str, ...]
    end: float  # infinite while it is open

    @property
    def due(self) -> float:
        return self.end + (BLINK_WAIT if set(self.choices) & set(BLINKS) else 0)


class RhythmListener(Listener):
    """Scores five windows a second. Decides each trial exactly once or, if self-paced, gives commands.

    A trial of duration 0 is open until its `end`, or the next trial. Live, each window also gives a `meter`.
    """

    def __init__(self, model: Model, sfreq: float) -> None:
        super().__init__(model, sfreq)
        settings = model.settings
        with checking_model(sfreq):
            self._windows, self._estimator = Windows(settings, sfreq), model.estimators["rhythm"]
            self._length, self._sharpness = settings["window"], settings["sharpness"]
            self._labels: list[str] = self._estimator.classes_.tolist()
            self._classes = tuple(settings["classes"])
            self._in_use = [self._labels.index(label) for label in self._classes]
            self._trigger = Switch(settings, self.options) if "switch" in settings else Repeater(settings)
            self._scorer = Scorer(settings)
            self._rows = [model.channels.index(name) for name in settings["channels"]]
            blinks = settings["blinks"]
            self._detector = BlinkDetector(blinks, sfreq) if blinks else None
            self._eyes = [model.channels.index(name) for name in blinks["channels"]] if blinks else []
            self._blink_labels = tuple(settings["blink_labels"])
            class_scores(self._estimator, np.random.default_rng(0).normal(size=(1, *self._windows.shape)))
        self._commands = tuple(label for label in self._classes if label != IDLE)
        self._commands_from = 0.0
        self._trials: list[_Trial] = []  # undecided, oldest first
        self._scores: deque[tuple[float, np.ndarray]] = deque()  # by the time at which their window stops
        self._blinks: deque[Event] = deque()

    def mark(self, event: Event) -> None:
        was_self_paced = self.options["self_paced"]
        super().mark(event)
        if self.options["self_paced"] and not was_self_paced:  # live, the marker takes a moment to arrive
            self._commands_from = event.onset + 1.0

    def replay(self, data: np.ndarray, events: Iterable[Event]) -> list[Event]:
        decisions = [event for event in super().replay(data, events) if event.trial_type != "meter"]
        return sorted(decisions, key=lambda event: event.onset)

    def _mark(self, event: Event) -> None:
        if event.trial_type == "trial":
            self._close_unmarked(event.onset)
            known = (*self._labels, *self._blink_labels)
            choices = tuple(label for label in event.choices if label in known) or known
            end = max(event.end, self._length + STEP / 2)  # the signal's first window may outlast a trial
            trial = _Trial(event, choices, end if event.duration > 0 else math.inf)
            insort(self._trials, trial, key=lambda each: each.event.onset)
        elif event.trial_type == "end" and (trial := latest(self._trials, event.trial)):
            trial.end = event.onset
            if event.extra.get("interrupted"):
                self._trials.remove(trial)

    def _close_unmarked(self, time: float) -> None:
        if self._trials and (last := self._trials[-1]).end == math.inf:
            last.end = min(time, last.event.onset + UNMARKED)

    def _push(self, samples: np.ndarray) -> list[Event]:
        blinks = self._detector.push(samples[self._eyes]) if self._detector else []
        self._blinks.extend(blinks)
        heard = [event for each in self._windows.push(samples[self._rows]) for event in self._hear(*each)]
        events = [
            event
            for event in heard + blinks
            if event.trial_type == "meter"
            or (self.options["self_paced"] and event.onset >= self._commands_from)
        ]
        return sorted(events + self._decide(self._windows.next_stop), key=lambda event: event.onset)

    def finish(self) -> list[Event]:
        self._close_unmarked(math.inf)
        return self._decide(math.inf)

    def _hear(self, stop: float, window: np.ndarray | None) -> list[Event]:
        """The meter at this window, and the command if there is one."""
        scores = None if window is None else self._score(stop, window)
        shares, label = self._trigger.step(None if scores is None else scores[self._in_use])
        if shares is None:
            idle = np.array([label == IDLE or IDLE not in self._classes for label in self._classes])
            return [self._meter(stop, idle / idle.sum())]
        events = [self._meter(stop, shares)]
        if label:
            events.append(
                Event("decision", stop, label=label, choices=self._commands, confidence=float(shares.max()))
            )
        return events

    def _score(self, stop: float, window: np.ndarray) -> np.ndarray | None:
        """Note a window's scores, and return them if it is clean enough to give a command."""
        scores, clean = self._scorer(self._estimator, window, self_paced=self.options["self_paced"])
        self._scores.append((stop, scores))
        blinked = self._detector and self._detector.blinked(stop - self._length, stop)
        return scores if clean and not blinked else None

    def _meter(self, stop: float, shares: np.ndarray) -> Event:
        text = " ".join(f"{share:.3f}" for share in shares)
        return Event("meter", stop, items=self._classes, extra={"shares": text})

    def _decide(self, horizon: float) -> list[Event]:
        """Decide the trials that no window from `horizon` on can change."""
        history = self._windows.history
        due = [
            trial
            for trial in takewhile(lambda each: each.event.onset <= horizon, self._trials)
            if trial.due <= horizon
            and (horizon == math.inf or trial.due == trial.end or history.covers(trial.due))
        ]
        for trial in due:
            self._trials.remove(trial)
        decisions = [] if self.options["self_paced"] else [self._answer(trial) for trial in due]
        oldest = min([horizon, *(trial.event.onset for trial in self._trials[:1])]) - HISTORY
        while self._scores and self._scores[0][0] < oldest:
            self._scores.popleft()
        while self._blinks and self._blinks[0].onset < oldest:
            self._blinks.popleft()
        return decisions

    def _answer(self, trial: _Trial) -> Event:
        """With no usable signal, the answer is the first choice, at chance."""
        onset, choices = trial.event.onset, trial.choices
        answer = Event("decision", onset, 0.0, trial.event.trial, choices[0], (), choices, 1 / len(choices))
        tasks = [label for label in choices if label in self._labels]
        stops = np.array([stop for stop, _ in self._scores])
        weights = trial_weights(stops, self._length, onset, trial.end)
        if tasks and weights.any():
            pooled = np.average([scores for _, scores in self._scores], axis=0, weights=weights)
            pooled = pooled[[self._labels.index(label) for label in tasks]]
            answer = replace(
                answer,
                onset=max(float(stops[weights > 0][-1]), onset),
                label=tasks[pooled.argmax()],
                confidence=float(probabilities(pooled, self._sharpness).max()),
            )
        blinks = [each for each in self._blinks if onset < each.onset < trial.due and each.label in choices]
        if blinks and not (tasks and answer.label != IDLE and (answer.confidence or 0) > SURE):
            blink = max(blinks, key=lambda each: each.label == DOUBLE)  # seldom made by chance
            needed = max(answer.onset, blink.onset)
            return replace(answer, onset=needed, label=blink.label, confidence=blink.confidence)
        return answer
