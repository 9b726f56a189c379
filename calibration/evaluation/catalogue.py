"""What planning needs to know of each recording, which is everything but its samples."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from ...decode.windows import UNMARKED
from ...protocols.errors import UserError
from ...protocols.events import BLINKS, Event, of_type
from ...protocols.settings import Protocol
from ...study.channels import Channel
from ...study.codes import check_mapped
from ...study.recording import Recording
from ..cutting import stretch_warnings, timed_trials, with_stretches
from ..movement_marks import LATE, movements, responses, tasks
from ..self_paced import BRIEF, GRACE

Reader = Callable[[Path], Recording]  # sent to the workers, so it must pickle


@dataclass(frozen=True)
class File:
    path: Path
    subject: str | None
    session: str | None


@dataclass(frozen=True, eq=False)
class Entry:
    file: File
    digest: str  # of its samples, channels and events
    channels: tuple[Channel, ...]  # those with a signal
    trials: tuple[Event, ...]  # those that can be scored, each with a duration
    duration: float
    started: float | None
    simulated: bool


@dataclass(frozen=True)
class Session:
    subject: str | None
    name: str | None
    entries: tuple[Entry, ...]
    warnings: tuple[str, ...] = ()

    @property
    def trials(self) -> list[tuple[Entry, Event]]:
        return [(entry, trial) for entry in self.entries for trial in entry.trials]

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted({str(trial.label) for _, trial in self.trials}))


def is_switch(protocol: Protocol) -> bool:
    return protocol.decoder.family == "movement" or bool(getattr(protocol.decoder, "command", ""))


def is_self_paced(protocol: Protocol) -> bool:
    return protocol.decoder.family == "movement" or bool(protocol.decoder.options().get("self_paced"))


def in_trials(recording: Recording, protocol: Protocol) -> Recording:
    """Marked movements can be split as trials are, once each is a response in the middle of its own."""
    only_marks = is_switch(protocol) and responses(recording.events) and not tasks(recording.events)
    if protocol.decoder.family != "movement" and not only_marks:
        return recording
    events = [event for event in recording.events if event.trial_type not in ("trial", "response", "start")]
    for number, mark in enumerate(movements([recording.events])[0], 1):
        events.append(Event("trial", mark.onset - LATE, 2 * LATE, number, mark.label))
        events.append(Event("response", mark.onset, trial=number, label=mark.label))
    return replace(recording, events=sorted(events, key=lambda event: event.onset))


def digest(recording: Recording) -> str:
    channels = [(channel.name, channel.kind, channel.bad) for channel in recording.channels]
    facts = [recording.sfreq, channels, [event.to_row() for event in recording.events]]
    content = hashlib.sha256(json.dumps(facts, default=str, sort_keys=True).encode())
    for row in recording.data:
        content.update(np.ascontiguousarray(row).data)
    return content.hexdigest()


def survey(read: Reader, protocol: Protocol, file: File) -> Entry:
    recording = in_trials(read(file.path), protocol)
    flashed = {flash.trial for flash in of_type(recording.events, "flash")}
    trials = [
        Event("trial", trial.onset, trial.duration, trial.trial, trial.label)
        for trial in timed_trials(recording, BRIEF + GRACE if is_switch(protocol) else UNMARKED)
        if trial.label not in (None, *BLINKS)
        and 0 <= trial.onset < recording.duration - trial.duration / 2
        and (protocol.decoder.family != "flash" or (trial.trial in flashed and trial.label in trial.choices))
    ]
    if not trials:
        if protocol.decoder.family != "flash":
            check_mapped([recording])
        kind = " with flashes" if protocol.decoder.family == "flash" else ""
        raise UserError(
            f"There are no labelled trials{kind} in {recording.name}; check the protocol, or make them with "
            "--map CODE=LABEL or in an events table."
        )
    channels = [
        channel
        for channel, row in zip(recording.channels, recording.data, strict=True)
        if protocol.decoder.channels or protocol.decoder.montage or np.fmax.reduce(row) > np.fmin.reduce(row)
    ]
    started = recording.started.timestamp() if recording.started else None
    return Entry(
        file,
        digest(recording),
        tuple(channels),
        tuple(trials),
        recording.duration,
        started,
        recording.simulated,
    )


def by_person(entries: Iterable[Entry], family: str) -> dict[str | None, list[Session]]:
    """Each person's sessions in order: of their dates where all have one, or else of their names."""
    grouped: dict[str | None, dict[str | None, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        grouped[entry.file.subject][entry.file.session].append(entry)
    people = {}
    for subject in sorted(grouped, key=natural):
        sessions = [
            _session(grouped[subject][name], family) for name in sorted(grouped[subject], key=natural)
        ]
        if all(session.entries[0].started is not None for session in sessions):
            sessions.sort(key=lambda session: session.entries[0].started or 0)
        people[subject] = sessions
    return people


def natural(name: str | None) -> list[str | int]:
    """A sort key that puts 2 before 10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name or "")]


def _session(entries: Sequence[Entry], family: str) -> Session:
    """As in training, a rhythm class's one long trial becomes several. They get numbers below zero."""
    lone: list[str] = []
    if family == "rhythm":
        runs, lone = with_stretches([entry.trials for entry in entries])
        numbers = count(-1, -1)
        runs = [[replace(t, trial=next(numbers)) if t.label in lone else t for t in run] for run in runs]
        entries = [replace(entry, trials=tuple(run)) for entry, run in zip(entries, runs, strict=True)]
    file = entries[0].file
    return Session(file.subject, file.session, tuple(entries), tuple(stretch_warnings(lone)))
