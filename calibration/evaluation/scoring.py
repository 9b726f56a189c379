"""One decoder on one split: train it, replay the tested signal through its listener, and note the answers."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.metadata import version
from itertools import groupby
from typing import Any

from ...decode.model import Model
from ...protocols.errors import UserError
from ...protocols.events import BLINKS, IDLE, INTERRUPTED, Event, of_type
from ...protocols.plugins import version_of
from ...protocols.settings import Protocol
from ...study.recording import Recording
from ..movement_marks import as_responses
from ..movement_trials import catches
from ..self_paced import GRACE
from ..training import decode_recording, train
from .alignment import alignment, for_others, once_aligned
from .catalogue import Entry, Reader, digest, in_trials, is_self_paced, is_switch
from .excerpts import for_testing, for_training
from .splits import Part, Split, shared_channels


@dataclass(frozen=True)
class Task:
    scheme: str
    protocol: Protocol  # which names the decoder
    split: Split

    @property
    def online(self) -> bool:
        return self.split.by == "time"

    @property
    def self_paced(self) -> bool:
        return self.online and is_self_paced(self.protocol)

    def key(self) -> str:
        """Everything that the result depends on, and no name of a file."""
        split = self.split
        parts = [
            [(part.entry.digest, [(trial.trial, trial.onset) for trial in part.trials]) for part in parts]
            for parts in (split.train, split.test, split.align)
        ]
        people = [len(list(own)) for _, own in groupby(split.train, lambda part: part.entry.file.subject)]
        facts = [version("bciloop"), self.protocol.model_dump(mode="json"), self.online, split.session.labels]
        facts.append(version_of(self.protocol.decoder.name))
        return hashlib.sha256(json.dumps([facts, parts, people]).encode()).hexdigest()


def score(read: Reader, task: Task) -> dict[str, Any]:
    """As JSON: the tested `trials` in order and, if self-paced, the `commands` and each run's events."""

    @lru_cache(maxsize=1)
    def load(entry: Entry) -> Recording:
        if digest(recording := in_trials(read(entry.file.path), task.protocol)) != entry.digest:
            raise UserError(f"{entry.file.path} has changed since this began; run the command again.")
        return recording

    protocol, split = task.protocol, task.split
    entries = [part.entry for part in split.test + split.train]
    channels = shared_channels(entries)
    if split.align and not (protocol.decoder.channels or protocol.decoder.montage):
        # Aligning would spread a bad channel over the others.
        bad = {channel.name for entry in entries for channel in entry.channels if channel.bad}
        channels = [name for name in channels if name not in bad]
    if not channels:
        raise UserError("The recordings have no live channel in common; check the caps, or use --channels.")

    def excerpts(parts: Sequence[Part]) -> list[Recording]:
        return [for_training(load(part.entry), part, channels) for part in parts]

    known = []
    for _, parts in groupby(split.train, lambda part: part.entry.file.subject):
        own = excerpts(list(parts))
        known += for_others(protocol, own) if split.align else own
    model = train(once_aligned(protocol, known[0].names()) if split.align else protocol, known)
    aligned = alignment(protocol, excerpts(split.align)) if split.align else None
    result: dict[str, Any] = {"trials": [], "runs": [], "commands": model.settings.get("classes", [])}
    for part in split.test:
        unseen = for_testing(load(part.entry), part, channels, self_paced=task.self_paced)
        _test(task, model, aligned(unseen) if aligned else unseen, result)
    return result


def _test(task: Task, model: Model, unseen: Recording, result: dict[str, Any]) -> None:
    trials = [
        _as_asked(task, model, one) for one in of_type(unseen.events, "trial") if one.label not in BLINKS
    ]
    options = {**model.options, **({} if task.online else {"stop": "never"}), "self_paced": False}
    start = Event("start", extra={"options": json.dumps(options)})
    events = sorted([start, *trials, *of_type(unseen.events, "flash")], key=lambda event: event.onset)
    decisions = decode_recording(model, replace(unseen, events=events), self_paced=task.self_paced)
    responses = of_type(unseen.events, "response")
    if task.self_paced:
        decisions = [one for one in decisions if one.label not in BLINKS]
        blinks = [one for one in of_type(unseen.events, "trial") if one.label in BLINKS]
        moved = responses or of_type(as_responses(trials), "response")
        efforts = moved if model.family == "movement" else trials
        run = [*efforts, *blinks, *of_type(unseen.events, INTERRUPTED), *decisions]
        run.append(Event("stop", unseen.duration))
        result["runs"].append([replace(event, extra={}).to_row() for event in run])
    for trial in trials:
        mark = trial
        if task.self_paced and model.family == "movement":
            mark = next((one for one in responses if one.trial == trial.trial), trial)
            own = (one for one in decisions if catches(mark, one.onset))
        elif task.self_paced:
            late = (GRACE, 0) if trial.label == IDLE else (0, GRACE)  # an effort's command may come after it
            own = (one for one in decisions if trial.onset + late[0] <= one.onset < trial.end + late[1])
        else:
            own = (one for one in decisions if one.trial == trial.trial)
        decision = next(own, None)
        result["trials"].append(
            {
                "label": trial.label,
                "answer": decision.label if decision else IDLE if task.self_paced else None,
                "choices": len(trial.choices),
                "seconds": float(decision.onset - mark.onset) if decision else None,
            }
        )


def _as_asked(task: Task, model: Model, trial: Event) -> Event:
    """With its choices, the same for every decoder. A task that gives no command counts as rest."""
    if model.family == "flash":
        return trial
    if (is_switch(task.protocol) or task.self_paced) and (classes := model.settings.get("classes")):
        return replace(trial, label=trial.label if trial.label in classes else IDLE, choices=tuple(classes))
    labels, offered = task.split.session.labels, tuple(one for one in trial.choices if one not in BLINKS)
    return replace(trial, choices=offered if {*labels} <= {*offered} else labels)
