"""What the participant meant at each moment of a self-paced run."""

import json
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from ..protocols.events import BLINKS, IDLE, INTERRUPTED, Event, of_type
from ..protocols.movement import MOVEMENT
from .movement_marks import EARLY, LATE, known_duration, responses, tasks
from .self_paced import BRIEF, GRACE, Span

ALLOWANCE = 2.0  # seconds for which an intent still counts once it has ended: a decision rests on past EEG


class Timeline:
    """Each of the `changes` sets what is meant until the next. With no label, or before all, it is unknown.

    `spans` are the separate efforts and rests. A decision may come `allowance` seconds after its span, which
    begins `early` seconds before the effort itself.
    """

    def __init__(
        self,
        changes: Iterable[Event],
        end: float,
        allowance: float,
        spans: Sequence[Event] = (),
        early: float = 0.0,
    ) -> None:
        changes = sorted(changes, key=lambda change: change.onset)
        self._labels, self._onsets = [one.label for one in changes], [one.onset for one in changes]
        self.end, self.allowance, self.early = end, allowance, early
        self.spans = list(spans) or [span for span in self._stretches() if span.label]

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
        """The share of the known time in which a decision with this label would be right."""
        known = self.outside([])
        wrong = self.outside([span for span in self._stretches() if span.label == label])
        return 1 - seconds_in(wrong) / seconds_in(known) if known else 0.0

    def outside(self, efforts: Sequence[Event]) -> list[Span]:
        """The known time that lies in none of these, nor in their allowances."""
        busy = [(effort.onset, effort.end + self.allowance) for effort in efforts]
        busy += [(span.onset, span.end) for span in self._stretches() if not span.label]
        return gaps_between(busy, max(self._onsets[0], 0.0), self.end) if self._onsets else []

    @property
    def shows_only_rest(self) -> bool:
        """Whether any effort must have come while what was meant is unknown."""
        return set(self._labels) == {IDLE, None}

    def _stretches(self) -> list[Event]:
        """The unbroken stretches of each label."""
        moments = zip(self._labels, self._onsets, strict=True)
        changes = [next(group) for _, group in groupby(moments, lambda moment: moment[0])]
        return [
            Event("intent", start, stop - start, label=label)
            for (label, start), (_, stop) in pairwise([*changes, (None, self.end)])
            if stop > start
        ]


def gaps_between(spans: Iterable[Span], start: float, stop: float) -> list[Span]:
    """The time from `start` to `stop` that none of the spans covers."""
    gaps = []
    for onset, end in sorted([*spans, (stop, stop)]):
        gaps += [(start, min(onset, stop))] if min(onset, stop) > start else []
        start = max(start, end)
    return gaps


def seconds_in(spans: Iterable[Span]) -> float:
    return sum(stop - start for start, stop in spans)


def own_intents(events: Sequence[Event]) -> Timeline:
    """A virtual participant's."""
    return Timeline(of_type(events, "intent"), _end(events), ALLOWANCE)


def timeline(events: Sequence[Event]) -> Timeline:
    """From the first of these that the run has: movements, labelled trials, a copy task's offers, intents."""
    if moved := _movements(events):
        spans = [replace(one, onset=one.onset - EARLY, duration=EARLY + lasting(one)) for one in moved]
        return _with_rest_between(spans, events, EARLY)
    trials = of_type(events, "trial")
    if any(trial.label for trial in trials):
        spans = [replace(one, duration=one.duration or BRIEF) if one.label else one for one in trials]
        spans += [replace(one, label=None) for one in of_type(events, INTERRUPTED)]
        return _with_rest_between(spans, events)
    offers = [replace(offer, label=_task_for(offer)) for offer in of_type(events, "offer")]
    return _with_rest_between(offers, events) if any(one.label for one in offers) else own_intents(events)


def lasting(mark: Event) -> float:
    """The seconds from a movement's mark in which it can be caught, without the grace."""
    return max(LATE - GRACE, mark.duration if mark.trial_type == "response" else known_duration(mark))


def _with_rest_between(spans: Sequence[Event], events: Sequence[Event], early: float = 0.0) -> Timeline:
    spans = sorted(spans, key=lambda span: span.onset)
    changes = [Event("intent", min(spans[0].onset, 0.0), label=IDLE)]
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        changes.append(span)
        if following is None or span.end < following.onset:
            changes.append(Event("intent", span.end, label=IDLE))
    return Timeline(changes, _end([*events, *spans]), GRACE, [span for span in spans if span.label], early)


def _end(events: Sequence[Event]) -> float:
    return max((event.end for event in events), default=0.0)


def _movements(events: Sequence[Event]) -> list[Event]:
    """The responses, or else a virtual participant's movements. None if they only accompany other tasks."""
    if any(trial.label != MOVEMENT for trial in tasks(events)):
        return []
    return responses(events) or [one for one in of_type(events, "intent") if one.label == MOVEMENT]


def _task_for(offer: Event) -> str | None:
    """The task that leads to the symbol asked for, or rest if that is not on offer. None if none is asked."""
    try:
        groups = json.loads(offer.extra["groups"]).items()
        return offer.label and next((task for task, symbols in groups if offer.label in symbols), IDLE)
    except (KeyError, ValueError, TypeError, AttributeError):  # another paradigm's offer
        return None
