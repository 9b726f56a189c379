"""Completing event tables that say less about their trials than bciloop's own do."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from statistics import median, mode

from ..protocols.events import INTERRUPTED, Event, of_type

TRIAL_ROWS = ("trial", INTERRUPTED)
SLACK = 0.01  # seconds by which rounding may put a flash before its trial


@dataclass
class _Trial:
    row: Event
    members: list[Event] = field(default_factory=list)  # its flashes and other events, by onset
    flashes: list[Event] = field(default_factory=list)

    def add(self, event: Event) -> None:
        self.members.append(event)
        if event.trial_type == "flash":
            self.flashes.append(event)

    def distance(self, event: Event) -> float:
        end = max(self.row.end, self.flashes[-1].onset) if self.flashes else self.row.end
        return max(self.row.onset - SLACK - event.onset, event.onset - end + SLACK, 0)


def complete_trials(events: Iterable[Event]) -> list[Event]:
    """The events by onset, with each trial uniquely numbered and each flash in a trial.

    A trial with flashes spans their onsets, and has `choices` and a `round_length`.
    """
    events = [replace(event) for event in sorted(events, key=lambda event: event.onset)]  # told apart by id
    steps = [b.onset - a.onset for a, b in pairwise(of_type(events, "flash")) if b.onset > a.onset]
    interval = median(steps) if steps else 0.1
    trials = _gather(events, pause=max(1.0, 4 * interval))
    layouts = {frozenset(trial.row.choices or _lit(trial.flashes)) for trial in trials if trial.flashes}
    rows = [_spanning(trial, interval) for trial in trials]
    rows = [_with_choices(row, trial.flashes, layouts) for row, trial in zip(rows, trials, strict=True)]
    rows = _with_round_lengths(rows, trials)

    changed: dict[int, Event] = {}
    for trial, row, number in zip(trials, rows, _numbers(trials), strict=True):
        changed[id(trial.row)] = replace(row, trial=number)
        changed |= {id(event): replace(event, trial=number) for event in trial.members}
    kept = [changed.pop(id(event), event) for event in events]
    return sorted([*changed.values(), *kept], key=lambda event: event.onset)


def _gather(events: Sequence[Event], pause: float) -> list[_Trial]:
    """Sort events into trials: by number where they have one, and flashes otherwise by time."""
    trials = [_Trial(event) for event in events if event.trial_type in TRIAL_ROWS]
    onsets = [trial.row.onset for trial in trials]
    numbered = defaultdict(list)
    for trial in trials:
        if trial.row.trial is not None:
            numbered[trial.row.trial].append(trial)
    made: list[_Trial] = []  # for flashes that have no trial row
    for event in events:
        if event.trial_type in TRIAL_ROWS:
            continue
        if event.trial in numbered:
            min(numbered[event.trial], key=lambda trial: trial.distance(event)).add(event)
        elif event.trial_type == "flash":
            index = bisect_right(onsets, event.onset + SLACK)
            if index and _takes(trials[index - 1], event, pause):
                trials[index - 1].add(event)
                continue
            last = made[-1].flashes[-1] if made else None
            if not last or last.trial != event.trial or (event.trial is None and _waits(last, event, pause)):
                made.append(_Trial(Event("trial", event.onset, trial=event.trial)))
            made[-1].add(event)
    return sorted(trials + made, key=lambda trial: trial.row.onset)


def _waits(before: Event, after: Event, pause: float) -> bool:
    return after.onset - before.onset > pause


def _takes(trial: _Trial, flash: Event, pause: float) -> bool:
    """Whether a flash belongs to the trial that began last before it."""
    if flash.trial is not None:
        return trial.row.trial is None and (not trial.flashes or trial.flashes[0].trial == flash.trial)
    if not trial.flashes or not trial.row.duration or flash.onset <= trial.row.end:
        return True
    return not _waits(trial.flashes[-1], flash, pause)


def _numbers(trials: Sequence[_Trial]) -> list[int]:
    """The file's own numbers, unless any repeats."""
    own = [
        trial.flashes[0].trial if trial.row.trial is None and trial.flashes else trial.row.trial
        for trial in trials
    ]
    given = [number for number in own if number is not None]
    if len(set(given)) < len(given):
        return list(range(1, len(trials) + 1))
    fresh = count(max(given, default=0) + 1)
    return [next(fresh) if number is None else number for number in own]


def _spanning(trial: _Trial, interval: float) -> Event:
    row, flashes = trial.row, trial.flashes
    if not flashes or (row.onset <= flashes[0].onset and flashes[-1].onset < row.end):
        return row
    onset = min(row.onset, flashes[0].onset)
    end = row.end if flashes[-1].onset < row.end else flashes[-1].onset + (flashes[-1].duration or interval)
    return replace(row, onset=onset, duration=end - onset)


def _lit(flashes: Iterable[Event]) -> set[str]:
    return {item for flash in flashes for item in flash.items}


def _groups(flashes: Iterable[Event]) -> int:
    return len({frozenset(flash.items) for flash in flashes})


def _with_choices(row: Event, flashes: Sequence[Event], layouts: Iterable[frozenset[str]]) -> Event:
    if row.choices:
        return row
    lit = _lit(flashes)
    if _groups(flashes) == len(flashes):  # no group came round again, so some may never have flashed
        lit = lit.union(*(layout for layout in layouts if not lit or lit & layout))
    return replace(row, choices=tuple(sorted(lit)))


def _with_round_lengths(rows: Sequence[Event], trials: Sequence[_Trial]) -> list[Event]:
    """A trial too short to show its round takes that of the others with the same choices."""
    lengths = [
        row.extra.get("round_length") or _round_length(trial.flashes, row.choices)
        for row, trial in zip(rows, trials, strict=True)
    ]
    seen, flashes = defaultdict(list), defaultdict(list)
    for row, trial, length in zip(rows, trials, lengths, strict=True):
        seen[frozenset(row.choices)] += [length] if length else []
        flashes[frozenset(row.choices)] += trial.flashes
    usual = {layout: mode(found) if found else _groups(flashes[layout]) for layout, found in seen.items()}
    lengths = [length or usual[frozenset(row.choices)] for row, length in zip(rows, lengths, strict=True)]
    return [
        replace(row, extra={**row.extra, "round_length": length}) if length else row
        for row, length in zip(rows, lengths, strict=True)
    ]


def _round_length(flashes: Sequence[Event], choices: Sequence[str]) -> int | None:
    """A round lights every choice equally often, and no two alike. Failing that, it has each group once."""
    rounds = Counter(flash.extra.get("round") for flash in flashes)
    if len(rounds) > 1 and None not in rounds:
        return max(rounds.values())
    lit_by: dict[str, list[int]] = {choice: [] for choice in choices}
    for number, flash in enumerate(flashes, 1):
        for item in lit_by.keys() & flash.items:
            lit_by[item].append(number)
        counts = {len(numbers) for numbers in lit_by.values()}
        if len(counts) == 1 and 0 not in counts and len(set(map(tuple, lit_by.values()))) == len(lit_by):
            return number
    return _groups(flashes) if _groups(flashes) < len(flashes) else None


def with_targets(events: Sequence[Event]) -> list[Event]:
    """Add `target` to the flashes of each trial that has a label."""
    labels = _labels(events)
    return [
        replace(event, extra={**event.extra, "target": int(labels[event.trial] in event.items)})
        if event.trial_type == "flash" and event.trial in labels
        else event
        for event in events
    ]


def without_targets(events: Sequence[Event]) -> list[Event]:
    """Drop `target` where it only repeats the trial's label, which decoders must not see."""
    labels = _labels(events)
    return [
        replace(event, extra={name: value for name, value in event.extra.items() if name != "target"})
        if event.trial_type == "flash" and event.items and event.trial in labels
        else event
        for event in events
    ]


def _labels(events: Iterable[Event]) -> dict[int | None, str]:
    return {event.trial: event.label for event in events if event.trial_type in TRIAL_ROWS and event.label}
