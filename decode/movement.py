"""The streaming detector of brief, self-paced movements."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import expit

from ..protocols.events import Event
from .estimator import Decoder
from .listener import Listener, checking_model
from .model import Model
from .switch import threshold_for
from .windows import Windows

BATCH = 5  # windows that are scored at once; more would not stay in the cache


class Debounce:
    """Lets one activation through, and then none for `hold` decisions."""

    def __init__(self, hold: int) -> None:
        self._hold, self._wait = hold, 0

    def step(self, active: bool) -> bool:
        fires = active and not self._wait
        self._wait = self._hold if fires else max(self._wait - 1, 0)
        return fires


def evidence(estimator: Decoder, X: np.ndarray) -> np.ndarray:
    """For a movement, and against rest, which is the second class."""
    return -estimator.decision_function(X)


def threshold(table: Mapping[str, Any], options: Mapping[str, Any]) -> float:
    """The evidence that a window must exceed."""
    return 0.0 if options.get("own_threshold") else threshold_for(table, options["false_per_minute"])


class MovementListener(Listener):
    """Is always self-paced. Live, each window also gives a `meter`, which shows one half at the threshold."""

    def __init__(self, model: Model, sfreq: float) -> None:
        super().__init__(model, sfreq)
        settings = model.settings
        with checking_model(sfreq):
            self._windows = Windows(settings, sfreq, settings["step"])
            self._debounce, self._table = Debounce(settings["debounce"]), settings["switch"]
            self._classes = tuple(settings["classes"])  # the last is rest
            self._rows = [model.channels.index(name) for name in settings["channels"]]
            self._detector = model.estimators["movement"]
            several = self._classes[:-1] if self._classes[2:] else ()
            self._namers = {label: model.estimators[f"movement/{label}"] for label in several}
            evidence(self._detector, np.random.default_rng(0).normal(0, 1e-5, self._windows.shape))

    def replay(self, data: np.ndarray, events: Iterable[Event]) -> list[Event]:
        return [event for event in super().replay(data, events) if event.trial_type != "meter"]

    def _mark(self, event: Event) -> None:
        """Trials mean nothing here."""

    def _push(self, samples: np.ndarray) -> list[Event]:
        windows, events = self._windows.push(samples[self._rows]), []
        while due := list(islice(windows, BATCH)):
            events += self._hear(due)
        return events

    def _hear(self, due: list[tuple[float, np.ndarray | None]]) -> list[Event]:
        """The meter at each window, and any commands."""
        whole = [window for _, window in due if window is not None]
        scores = iter(evidence(self._detector, np.concatenate(whole)).tolist() if whole else ())
        level, events = threshold(self._table, self.options), []
        for stop, window in due:
            lead = -np.inf if window is None else next(scores) - level
            share = float(expit(lead / self._table["spread"]))
            label = self._name(window) if window is not None and lead > 0 else self._classes[0]
            shares = [share * (each == label) for each in self._classes[:-1]] + [1 - share]
            text = " ".join(f"{each:.3f}" for each in shares)
            events.append(Event("meter", stop, items=self._classes, extra={"shares": text}))
            if self._debounce.step(lead > 0):
                choices = self._classes[:-1]
                events.append(
                    Event("decision", stop, label=label, choices=choices, confidence=round(share, 6))
                )
        return events

    def _name(self, window: np.ndarray) -> str:
        """Which movement it is, where training knew several."""
        scores = {label: evidence(namer, window)[0] for label, namer in self._namers.items()}
        return max(scores, key=lambda label: scores[label], default=self._classes[0])

    def finish(self) -> list[Event]:
        return []
