"""How a live run went: its decisions against what the participant meant."""

import json
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import fmean
from typing import Any

from ..protocols.events import BLINKS, IDLE, INTERRUPTED, Event, of_type
from ..protocols.movement import MOVEMENT
from .metrics import summarise
from .movement_marks import EARLY, LATE, responses, tasks
from .self_paced import BRIEF, GRACE, event_scores

ALLOWANCE = 2.0  # seconds for which an intent still counts once it has ended: a decision rests on past EEG


class _Intents:
    """What was meant, moment by moment."""

    def __init__(self, events: Sequence[Event], intents: Iterable[Event], allowance: float) -> None:
        intents, self.allowance = sorted(intents, key=lambda intent: intent.onset), allowance
        self._labels, self._onsets = [one.label for one in intents], [one.onset for one in intents]
        self._end = max((event.end for event in events), default=0.0)

    def at(self, time: float) -> str | None:
        earlier = bisect_right(self._onsets, time)
        return self._labels[earlier - 1] if earlier else None

    def behind(self, decision: Event) -> str | None:
        """The decision's own label if that was meant within the allowance, or else its likeliest cause."""
        first = max(bisect_right(self._onsets, decision.onset - self.allowance) - 1, 0)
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
                start, reached = max(start, reached), min(stop + self.allowance, self._end)
                covered += reached - start
        return min(covered / (self._end - self._onsets[0]), 1.0) if covered else 0.0

    def spans(self) -> list[Event]:
        """The unbroken stretches of each label."""
        moments = zip(self._labels, self._onsets, strict=True)
        changes = [next(group) for _, group in groupby(moments, lambda moment: moment[0])]
        return [
            Event("intent", start, stop - start, label=label)
            for (label, start), (_, stop) in pairwise([*changes, (None, self._end)])
            if stop > start
        ]


def _own_intents(events: Sequence[Event]) -> _Intents:
    return _Intents(events, of_type(events, "intent"), ALLOWANCE)


def _timeline(events: Sequence[Event]) -> _Intents:
    """The labelled trials with rest between them, or else a virtual participant's intents."""
    if not (trials := _labelled(events)):
        return _own_intents(events)
    cut_short = [replace(one, label=None) for one in of_type(events, INTERRUPTED)]
    unknown = [*cut_short, *(trial for trial in of_type(events, "trial") if not trial.label)]
    trials = sorted([*trials, *unknown], key=lambda trial: trial.onset)
    changes = [Event("intent", label=IDLE)]
    for trial, following in zip(trials, [*trials[1:], None], strict=True):
        changes.append(trial)
        if following is None or trial.end < following.onset:
            changes.append(Event("intent", trial.end, label=IDLE))
    return _Intents([*events, *trials], changes, GRACE)


def _labelled(events: Sequence[Event]) -> list[Event]:
    """The time in which each movement can be caught, less the grace; or else the labelled trials."""
    if moved := _moved(events):
        return [replace(one, onset=one.onset - EARLY, duration=EARLY + LATE - GRACE) for one in moved]
    return [replace(one, duration=one.duration or BRIEF) for one in of_type(events, "trial") if one.label]


def _moved(events: Sequence[Event]) -> list[Event]:
    """The responses, unless they only accompany trials of other tasks."""
    return [] if any(trial.label != MOVEMENT for trial in tasks(events)) else responses(events)


def allowance(events: Sequence[Event]) -> float:
    """The seconds by which a self-paced decision may follow what was meant, and still be right."""
    return _timeline(events).allowance


@dataclass(frozen=True)
class _Mark:
    right: bool
    chance: float | None
    repeat: bool  # of the self-paced decision before, and so resting on much the same EEG
    blink: bool


def judged(events: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each decision with what was meant: its trial's label, or else a virtual participant's intent.

    A self-paced decision has no trial of its own, and goes by the one that it falls in.
    """
    trials, intents, timeline = _trials(events), _own_intents(events), _timeline(events)

    def meant(decision: Event) -> str | None:
        if trial := trials.get(decision.trial):
            return trial.label or intents.at(trial.onset)
        return (timeline if decision.trial is None else intents).behind(decision)

    return [(decision, meant(decision)) for decision in of_type(events, "decision")]


def outcome(events: Sequence[Event], *, commands: Sequence[str] = ()) -> dict[str, Any]:
    """The accuracy of the decisions whose answer is known, with its count, chance level and interval.

    Self-paced blinks are summarised apart, under `blinks`: they are easy, and would flatter the rest.
    `commands` are the labels that a self-paced decoder could give, in case it gave none and no event says.
    """
    scores = [event.extra["score"] for event in of_type(events, "score") if "score" in event.extra]
    return {**joint_outcome([events], commands=commands), **({"score": scores[-1]} if scores else {})}


def joint_outcome(runs: Sequence[Sequence[Event]], *, commands: Sequence[str] = ()) -> dict[str, Any]:
    """The outcome of several runs together, without a score."""
    marks = [mark for events in runs for mark in _marks(events)]
    blinks = [mark for mark in marks if mark.blink]
    paced = [each for events in runs if (each := attempts(events, commands))]
    return {
        **_summary([mark for mark in marks if not mark.blink]),
        "decisions": sum(len(of_type(events, "decision")) for events in runs),
        **({"blinks": _summary(blinks)} if blinks else {}),
        **({"self_paced": _joint_scores(paced)} if paced else {}),
    }


@dataclass(frozen=True)
class Attempts:
    """A self-paced run's efforts at a command, and its commands sorted by what they met. No blinks."""

    efforts: list[Event]
    right: list[Event]
    mistaken: list[Event]  # during an effort at another command
    false: list[Event]
    duration: float
    early: float  # seconds by which each effort's span starts before the effort


def attempts(events: Sequence[Event], commands: Sequence[str] = ()) -> Attempts | None:
    """None unless the run was self-paced and what was meant is known."""
    decisions = [one for one in of_type(events, "decision") if one.trial is None]
    options = (json.loads(start.extra.get("options", "{}")) for start in of_type(events, "start"))
    playing = any(start.extra.get("mode") == "play" for start in of_type(events, "start"))
    moved = _moved(events)
    if not (
        decisions or commands or (playing and (moved or any(each.get("self_paced") for each in options)))
    ):
        return None
    if not (spans := _labelled(events) or _own_intents(events).spans()):
        return None
    offered = commands or [label for decision in decisions for label in decision.choices]
    labels = set(offered or (span.label for span in spans)) - {IDLE, None, *BLINKS}
    efforts = sorted((span for span in spans if span.label in labels), key=lambda span: span.onset)
    duration = max(event.end for event in (*events, *spans))
    result = Attempts(efforts, [], [], [], duration, EARLY if moved else 0.0)
    onsets = [effort.onset for effort in efforts]
    for decision in (one for one in decisions if one.label not in BLINKS):
        effort = efforts[earlier - 1] if (earlier := bisect_right(onsets, decision.onset)) else None
        if effort is None or decision.onset >= effort.end + GRACE:
            result.false.append(decision)
        else:
            (result.right if decision.label == effort.label else result.mistaken).append(decision)
    return result


def _joint_scores(runs: Sequence[Attempts]) -> dict[str, Any]:
    """Of the runs laid end to end."""
    times, spans, start = [], [], 0.0
    for run in runs:
        times += [start + command.onset for command in (*run.right, *run.false)]
        spans += [effort.at(start + effort.onset) for effort in run.efforts]
        start += run.duration
    scores = event_scores(times, spans, start)
    return scores | ({"delay": scores["delay"] - runs[0].early} if scores["caught"] else {})


def _trials(events: Sequence[Event]) -> dict[int | None, Event]:
    return {trial.trial: trial for trial in of_type(events, "trial") if trial.trial is not None}


def _marks(events: Sequence[Event]) -> Iterable[_Mark]:
    """Self-paced, chance is the same label at a random moment, which allows for rest and for any bias."""
    trials, intents = _trials(events), _timeline(events)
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
