"""A movement detector's answer for each trial."""

from collections.abc import Sequence

from ..protocols.events import IDLE, Event, of_type
from .intents import lasting
from .movement_marks import EARLY, known_duration
from .self_paced import GRACE


def catches(mark: Event, time: float) -> bool:
    """Whether an activation at `time` may belong to this response or trial."""
    return -EARLY <= time - mark.onset <= lasting(mark) + GRACE


def trial_decisions(heard: Sequence[Event], trials: Sequence[Event], classes: Sequence[str]) -> list[Event]:
    """Each trial's first activation, or else rest, from the decisions and meters that a listener gave.

    An activation within reach of two trials goes to the briefer, which says more of when to move, or nearer.
    """
    first: dict[int, Event] = {}
    for fired in of_type(heard, "decision"):
        claims = [
            (round(known_duration(trial), 1), max(trial.onset - fired.onset, fired.onset - trial.end), index)
            for index, trial in enumerate(trials)
            if catches(trial, fired.onset)
        ]
        if claims:
            first.setdefault(min(claims)[-1], fired)
    meters, decisions = of_type(heard, "meter"), []
    for index, trial in enumerate(trials):
        if fired := first.get(index):
            onset, label, confidence = max(fired.onset, trial.onset), fired.label, fired.confidence
        else:
            own = [meter for meter in meters if catches(trial, meter.onset)]
            onset, label = own[-1].onset if own else trial.end, IDLE
            confidence = min((float(meter.extra["shares"].split()[-1]) for meter in own), default=0.0)
        decisions.append(
            Event(
                "decision",
                onset,
                trial=trial.trial,
                label=label,
                choices=tuple(classes),
                confidence=confidence,
            )
        )
    return decisions
