"""How a calibration is going: the accuracy to expect, and whether more trials still raise it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..protocols.errors import UserError
from ..protocols.events import of_type
from ..protocols.settings import Protocol
from ..study.recording import Recording
from .confounds import confounded
from .metrics import USABLE, by_luck
from .parts import without
from .training import train

WIDEST = 0.25  # of an interval that tells enough; no fewer than 13 trials give one so narrow
SURE = 0.001  # the test against chance is strict, because it is made again at every break
GAIN = 0.02  # in accuracy, up to which the latest third of the trials did not help


def in_figures(summary: Mapping[str, Any]) -> str:
    low, high = summary["interval"]
    return (
        f"{summary['correct']} of {summary['count']} right, {summary['accuracy']:.0%} "
        f"(95% interval {low:.0%} to {high:.0%}; chance {summary['chance']:.0%})"
    )


def expected(protocol: Protocol, recordings: Sequence[Recording]) -> dict[str, Any] | None:
    """The held-out accuracy so far, and whether that is `enough` data. None while there is too little."""
    if not (now := _validation(protocol, recordings)):
        return None
    before = _validation(protocol, _first_two_thirds(recordings)) if is_telling(now) else None
    enough = before is not None and has_levelled(before, now)
    if enough and now["accuracy"] >= USABLE:
        advice = " More data has stopped helping: Esc ends the run and trains the model."
    elif enough:
        advice = " More data has stopped helping, and this is weak: check the electrodes and the task."
    elif confounded(now):
        advice = " This may not come from the tasks; the report will say why."
    else:
        advice = "" if now["above_chance"] else " That is no better than guessing so far."
    figures = {key: now[key] for key in ("accuracy", "interval", "count", "chance")}
    return {**figures, "enough": enough, "text": f"Expected accuracy: {in_figures(now)}.{advice}"}


def is_telling(summary: Mapping[str, Any]) -> bool:
    """Whether an accuracy is precise, and far from chance."""
    low, high = summary["interval"]
    if high - low > WIDEST or not summary["above_chance"] or confounded(summary):
        return False
    return by_luck(summary["correct"], summary["count"], summary["chance"]) < SURE


def has_levelled(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """A class that has become usable is a gain too, whatever it does to the accuracy."""
    more_classes = len(now.get("classes", ())) > len(before.get("classes", ()))
    return not more_classes and now["accuracy"] - before["accuracy"] <= GAIN


def _validation(protocol: Protocol, recordings: Sequence[Recording]) -> dict[str, Any] | None:
    try:
        validation = train(protocol, recordings).validation
    except UserError:
        return None
    return validation if validation.get("count") else None


def _first_two_thirds(recordings: Sequence[Recording]) -> list[Recording]:
    trials = [
        (n, trial.trial) for n, each in enumerate(recordings) for trial in of_type(each.events, "trial")
    ]
    late = trials[2 * len(trials) // 3 :]
    return [without(each, [trial for m, trial in late if m == n]) for n, each in enumerate(recordings)]
