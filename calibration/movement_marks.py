"""Which events mark a brief movement, and which detections belong to one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..protocols.events import BLINKS, IDLE, Event, of_type
from ..protocols.movement import MOVEMENT
from ..study.codes import GUESSED

EARLY = 0.5  # seconds before its mark from which a movement can be caught: the brain prepares it
LATE = 1.5  # and after it, which allows for detectors that wait for a second of signal


def tasks(events: Iterable[Event]) -> list[Event]:
    return [trial for trial in of_type(events, "trial") if trial.label not in (None, IDLE, *BLINKS)]


def responses(events: Sequence[Event]) -> list[Event]:
    """Those that mark movements. Another program's may have any label, if most trials have one."""
    found = [each for each in of_type(events, "response") if each.label not in (IDLE, *BLINKS)]
    if of_type(events, "start") or len(found) < len(tasks(events)) / 2:
        return [each for each in found if each.label == MOVEMENT]
    return [replace(each, label=each.label or MOVEMENT) for each in found]


def movements(runs: Sequence[Sequence[Event]]) -> list[list[Event]]:
    """Each run's responses or, if no run has any, its trials of a task."""
    found = [responses(events) for events in runs]
    return found if any(found) else [_timed_tasks(events) for events in runs]


def _timed_tasks(events: Sequence[Event]) -> list[Event]:
    """Our own flexion trials begin seconds before their movements, so they cannot stand in for a switch."""
    return [trial for trial in tasks(events) if trial.label != MOVEMENT or not of_type(events, "start")]


def known_duration(mark: Event) -> float:
    """A trial's, since its movement may come at any time in it; or 0 if the mark is only a moment."""
    return mark.duration if mark.trial_type == "trial" and GUESSED not in mark.extra else 0.0


def as_responses(events: Sequence[Event]) -> list[Event]:
    """The events by which to judge a movement detector: its marks as responses, in place of any trials."""
    marks = [
        Event("response", one.onset, known_duration(one), label=one.label) for one in movements([events])[0]
    ]
    return marks + [event for event in events if not marks or event.trial_type not in ("response", "trial")]


def within(times: np.ndarray, spans: Iterable[tuple[float, float]]) -> np.ndarray:
    """Which of the ascending `times` lie in any (start, stop) span."""
    inside = np.zeros(len(times), bool)
    for span in spans:
        inside[slice(*np.searchsorted(times, span))] = True
    return inside
