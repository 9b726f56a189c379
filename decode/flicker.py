"""The streaming decoder for flicker: which target is the person looking at, in a trial or at any time?"""

import math
from bisect import insort
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import IDLE, Event, of_type
from .commands import DEBOUNCE, probabilities
from .estimator import Decoder
from .listener import Listener, checking_model, latest
from .model import Model
from .signal import CausalFilter, History, Motion, band_pass, notches
from .sinusoids import Detector
from .windows import STEP

LOOK = 0.1  # seconds from one look at a trial's evidence to the next
LONGEST = 20.0  # seconds of a trial that are used, at most
LATENESS = 8.0  # seconds for which signal is kept beyond that, for markers that come late
FEWEST = 16  # samples that can be scored
PACED = (1.0, 2.0)  # the least and the most seconds of signal behind a self-paced command


class FrontEnd:
    """Notches and a causal filter bank. (n_channels, n_times) becomes (n_bands × n_channels, n_times)."""

    def __init__(self, settings: Mapping[str, Any], sfreq: float) -> None:
        mains = [each for each in settings["notch"] if each < 0.49 * sfreq]
        bands = [band_pass(band, sfreq, tuple(settings["order"])) for band in settings["bands"]]
        self._filters = [CausalFilter(np.vstack([*notches(mains, sfreq, 25), band])) for band in bands]

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        return np.vstack([each(samples) for each in self._filters])


def samples_within(settings: Mapping[str, Any], duration: float) -> int:
    """How many samples at the model's rate lie between the response's start and the end of a trial."""
    return math.floor((min(duration, LONGEST) - settings["delay"]) * settings["rate"] + 0.01)


def enough(shares: np.ndarray, labels: Sequence[str], confidence: float) -> bool:
    """Whether a trial may end. Never for `rest`: the person may be about to look at a target."""
    return bool(shares.max() >= confidence) and labels[int(shares.argmax())] != IDLE


def look_lengths(settings: Mapping[str, Any]) -> range:
    """The numbers of samples at which a trial may end early."""
    rate = settings["rate"]
    return range(round(settings["earliest"] * rate), round(LONGEST * rate), round(LOOK * rate))


def _shares(estimator: Decoder, window: np.ndarray, labels: Sequence[str]) -> np.ndarray:
    scores = estimator.decision_function(window[None])[0][np.searchsorted(estimator.classes_, labels)]
    return probabilities(scores, estimator.SHARPNESS if isinstance(estimator, Detector) else 1.0)


@dataclass(eq=False)
class _Trial:
    event: Event
    choices: tuple[str, ...]
    duration: float  # infinite while it is open
    looks: int = 0
    leader: int | None = None  # the choice that was sure at the last look


class FlickerListener(Listener):
    """Decides each trial exactly once, from its own span, or if self-paced gives commands.

    A trial of duration 0 is open until its `end`, or the next trial. It ends early once two looks in a row
    are sure of the same target. The estimator `paced` needs no onset, and always knows `rest`.
    """

    def __init__(self, model: Model, sfreq: float) -> None:
        super().__init__(model, sfreq)
        self._settings = settings = model.settings
        with checking_model(sfreq):
            self._front_end, self._rate = FrontEnd(settings, sfreq), settings["rate"]
            self._estimator, self._paced = model.estimators["flicker"], model.estimators.get("paced")
            self._rows = [model.channels.index(name) for name in settings["channels"]]
            self._shape = len(settings["bands"]), len(self._rows)
            self._labels: tuple[str, ...] = tuple(self._estimator.classes_.tolist())
            self._looks = look_lengths(settings)
            for estimator in model.estimators.values():
                estimator.decision_function(np.random.default_rng(0).normal(size=(1, *self._shape, 128)))
        self._history = History(math.prod(self._shape) + 1, sfreq, LONGEST + LATENESS)
        self._motion = Motion()
        self._trials: list[_Trial] = []  # undecided, oldest first
        self._step = 0  # the next window that could give a command
        self._listening_from = 0.0

    def mark(self, event: Event) -> None:
        super().mark(event)
        if event.trial_type == "start" and self.options["self_paced"]:
            self._listening_from = event.onset  # and the first command needs longer than the marker does

    def replay(self, data: np.ndarray, events: Iterable[Event]) -> list[Event]:
        """Trials are used whole, unless the run's `start` says that it stopped them early."""
        self.options["stop"] = "never"
        events = list(events)
        ended = {event.trial for event in of_type(events, "end")}
        trials = of_type(events, "trial")
        limits = {id(trial): after.onset - trial.onset for trial, after in pairwise(trials)}
        for index, event in enumerate(events):
            if event.trial_type == "trial" and event.duration <= 0 and event.trial not in ended:
                duration = min(limits.get(id(event), math.inf), self._settings["seconds"])
                events[index] = replace(event, duration=duration)
        return super().replay(data, events)

    def _mark(self, event: Event) -> None:
        if event.trial_type == "trial":
            if self._trials and (last := self._trials[-1]).duration == math.inf:
                last.duration = event.onset - last.event.onset
            known = (*self._labels, *([IDLE] if self._paced else []))
            choices = tuple(label for label in event.choices if label in known) or self._labels
            trial = _Trial(event, choices, event.duration if event.duration > 0 else math.inf)
            insort(self._trials, trial, key=lambda each: each.event.onset)
        elif event.trial_type == "end" and (trial := latest(self._trials, event.trial)):
            trial.duration = event.onset - trial.event.onset
            if event.extra.get("interrupted"):
                self._trials.remove(trial)

    def _push(self, samples: np.ndarray) -> list[Event]:
        if samples.shape[1]:
            samples = samples[self._rows]
            self._history.append(np.vstack([self._front_end(samples), self._motion(samples)]))
        return self._commands() + self._decide(final=False)

    def finish(self) -> list[Event]:
        return self._decide(final=True)

    def _window(self, start: float, length: int) -> tuple[np.ndarray, float]:
        """The signal from `start`, zero where it is missing or frozen; and the share of it that is there."""
        rows = self._history.at(start + np.arange(length) / self._rate)
        there = np.isfinite(rows).all(axis=0) & (np.convolve(rows[-1] > 0, np.ones(9), "same") > 0)
        rows[:, ~there] = 0
        return rows[:-1].reshape(*self._shape, length), float(there.mean())

    def _weigh(self, window: np.ndarray, choices: Sequence[str]) -> np.ndarray:
        """The choices' probabilities. If `rest` was never calibrated, `paced` says how likely it is."""
        if IDLE in self._labels or IDLE not in choices or not self._paced or len(choices) == 1:
            return _shares(self._estimator, window, choices) if len(choices) > 1 else np.ones(1)
        at = choices.index(IDLE)
        targets = [label for label in choices if label != IDLE]
        idle = _shares(self._paced, window, choices)[at]
        return np.insert(_shares(self._estimator, window, targets) * (1 - idle), at, idle)

    def _decide(self, *, final: bool) -> list[Event]:
        decisions, now = [], math.inf if final else self._history.n_times / self.sfreq
        for trial in list(takewhile(lambda each: each.event.onset <= now, self._trials)):
            decision = None if self.options["self_paced"] else self._stop_early(trial)
            if decision or final or self._history.covers(self._last_time(trial, self._length(trial))):
                self._trials.remove(trial)
                if not self.options["self_paced"]:
                    decisions.append(decision or self._answer(trial))
        return decisions

    def _length(self, trial: _Trial) -> int:
        return samples_within(self._settings, trial.duration)

    def _last_time(self, trial: _Trial, length: int) -> float:
        return trial.event.onset + self._settings["delay"] + (length - 1) / self._rate

    def _stop_early(self, trial: _Trial) -> Event | None:
        while self.options["stop"] != "never" and trial.looks < len(self._looks):
            length = self._looks[trial.looks]
            if length > self._length(trial) or not self._history.covers(self._last_time(trial, length)):
                break
            trial.looks += 1
            window, present = self._window(trial.event.onset + self._settings["delay"], length)
            shares = self._weigh(window, trial.choices)
            sure = present == 1 and enough(shares, trial.choices, self.options["confidence"])
            if sure and trial.leader == shares.argmax():
                return self._decision(trial, shares, length)
            trial.leader = int(shares.argmax()) if sure else None
        return None

    def _answer(self, trial: _Trial) -> Event:
        """With no usable signal, the answer is `rest` or else the first choice, at chance."""
        held = samples_within(self._settings, self._history.n_times / self.sfreq - trial.event.onset)
        length = min(self._length(trial), held)
        if length >= FEWEST:
            window, present = self._window(trial.event.onset + self._settings["delay"], length)
            if present * length >= FEWEST:
                return self._decision(trial, self._weigh(window, trial.choices), length)
        label = IDLE if IDLE in trial.choices else trial.choices[0]
        return replace(self._decision(trial, np.ones(1) / len(trial.choices), length), label=label)

    def _decision(self, trial: _Trial, shares: np.ndarray, length: int) -> Event:
        needed = self._history.sample_after(self._last_time(trial, length))
        onset, label = max(needed, trial.event.onset), trial.choices[int(shares.argmax())]
        return Event("decision", onset, 0.0, trial.event.trial, label, (), trial.choices, float(shares.max()))

    def _commands(self) -> list[Event]:
        """A command takes `DEBOUNCE` windows in a row that are sure of one target.

        The newest is scored first: if it is not sure, the others need no scoring. After a command only newer
        signal counts, so that one glance gives one command.
        """
        commands = []
        while self._history.covers(self._step * STEP):
            command = self._proposal(self._step) if self.options["self_paced"] else None
            streak = 1 if command else 0
            while command and streak < DEBOUNCE:
                if (earlier := self._proposal(self._step - streak)) is None or earlier.label != command.label:
                    break
                streak += 1
            self._step += max(DEBOUNCE - streak, 1)
            if command and streak == DEBOUNCE:
                self._listening_from = command.onset
                commands.append(command)
        return commands

    def _proposal(self, step: int) -> Event | None:
        """The command of which this one window is sure."""
        if self._paced is None:
            raise UserError("Codes can be read only within trials; leave out --self-paced.")
        stop, labels = step * STEP, self._paced.classes_.tolist()
        if (seconds := min(stop - self._listening_from, PACED[1])) <= PACED[0] - 1e-6:
            return None
        length = round(seconds * self._rate)
        window, present = self._window(stop - (length - 1) / self._rate, length)
        if present < 1:
            return None
        if not enough(shares := _shares(self._paced, window, labels), labels, self.options["confidence"]):
            return None
        label, choices = labels[int(shares.argmax())], tuple(each for each in labels if each != IDLE)
        return Event("decision", stop, label=label, choices=choices, confidence=float(shares.max()))
