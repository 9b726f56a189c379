"""How a live run went: its decisions against what the participant meant."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any

from ..protocols.events import Event, of_type
from .metrics import summarise

BLINKS = ("blink", "double_blink")
ALLOWANCE = 2.0  # seconds for which an intent still counts once it has ended: a decision rests on past EEG


class _Intents:
    """What a virtual participant meant, moment by moment."""

    def __init__(self, events: Sequence[Event]) -> None:
        intents = sorted(of_type(events, "intent"), key=lambda intent: intent.onset)
        self._labels, self._onsets = [one.label for one in intents], [one.onset for one in intents]
        self._end = max((event.end for event in events), default=0.0)

    def at(self, time: float) -> str | None:
        earlier = bisect_right(self._onsets, time)
        return self._labels[earlier - 1] if earlier else None

    def behind(self, decision: Event) -> str | None:
        """The decision's own label if that was meant within the allowance, or else its likeliest cause."""
        first = max(bisect_right(self._onsets, decision.onset - ALLOWANCE) - 1, 0)
        recent = self._labels[first : bisect_right(self._onsets, decision.onset)]
        if decision.label in recent:
            return decision.label
        blinks = [label for label in recent if label in BLINKS and decision.label in BLINKS]
        return (blinks or recent or [None])[-1]

    def share(self, label: str | None) -> float:
        """The share of the run in which a decision with this label would be right."""
        covered, reached = 0.0, self._onsets[0]
        for meant, (start, stop) in zip(self._labels, pairwise([*self._onsets, self._end]), strict=True):
            if meant == label:
                start, reached = max(start, reached), min(stop + ALLOWANCE, self._end)
                covered += reached - start
        return min(covered / (self._end - self._onsets[0]), 1.0) if covered else 0.0


@dataclass(frozen=True)
class _Mark:
    right: bool
    chance: float | None
    repeat: bool  # of the self-paced decision before, and so resting on much the same EEG
    blink: bool


def judged(events: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each decision with what was meant: its trial's label, or else a virtual participant's intent."""
    trials, intents = _trials(events), _Intents(events)

    def meant(decision: Event) -> str | None:
        trial = trials.get(decision.trial)
        return (trial.label or intents.at(trial.onset)) if trial else intents.behind(decision)

    return [(decision, meant(decision)) for decision in of_type(events, "decision")]


def outcome(events: Sequence[Event]) -> dict[str, Any]:
    """The accuracy of the decisions whose answer is known, with its count, chance level and interval.

    Self-paced blinks are summarised apart, under `blinks`: they are easy, and would flatter the rest.
    """
    scores = [event.extra["score"] for event in of_type(events, "score") if "score" in event.extra]
    return {**joint_outcome([events]), **({"score": scores[-1]} if scores else {})}


def joint_outcome(runs: Sequence[Sequence[Event]]) -> dict[str, Any]:
    """The outcome of several runs together, without a score."""
    marks = [mark for events in runs for mark in _marks(events)]
    blinks = [mark for mark in marks if mark.blink]
    return {
        **_summary([mark for mark in marks if not mark.blink]),
        "decisions": sum(len(of_type(events, "decision")) for events in runs),
        **({"blinks": _summary(blinks)} if blinks else {}),
    }


def _trials(events: Sequence[Event]) -> dict[int | None, Event]:
    return {trial.trial: trial for trial in of_type(events, "trial") if trial.trial is not None}


def _marks(events: Sequence[Event]) -> Iterable[_Mark]:
    """Self-paced, chance is the same label at a random moment, which allows for rest and for any bias."""
    trials, intents = _trials(events), _Intents(events)
    shares: dict[str | None, float] = {}
    latest: dict[str | None, float] = {}
    for decision, meant in judged(events):
        label = decision.label
        if meant is None:
            continue
        if trial := trials.get(decision.trial):
            choices = decision.choices or trial.choices
            yield _Mark(label == meant, (meant in choices) / len(choices) if choices else None, False, False)
            continue
        if label not in shares:
            shares[label] = intents.share(label)
        repeat = label in latest and decision.onset - latest[label] <= ALLOWANCE
        latest[label] = decision.onset
        yield _Mark(label == meant, shares[label], repeat, label in BLINKS)


def _summary(marks: Sequence[_Mark]) -> dict[str, Any]:
    """Repeats count toward the accuracy, but are no fresh evidence for its interval and test."""
    chances = [mark.chance for mark in marks if mark.chance is not None]
    summary = summarise(sum(mark.right for mark in marks), len(marks), fmean(chances) if chances else 0.0)
    if (fresh := sum(not mark.repeat for mark in marks)) < len(marks):
        accuracy = summary["accuracy"]
        cautious = summarise(round(accuracy * fresh), fresh, summary["chance"])
        summary |= {key: cautious[key] for key in ("interval", "above_chance")}
    return summary
