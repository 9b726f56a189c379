"""The options that several commands share."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..paradigms import load_protocol
from ..protocols.errors import UserError
from ..protocols.settings import Protocol
from ..study.codes import add_frequencies
from ..study.folder import Run, task_label
from ..study.reading import read_recording, recordings_in
from ..study.recording import Recording
from ..study.sidecars import entities


@dataclass(frozen=True)
class Source:
    """Which EEG to take from the network or a file, and what its header leaves out or gets wrong."""

    stream: str | None = None
    channels: Sequence[str] | None = None
    unit: str | None = None
    peers: Sequence[str] = ()
    labels: Mapping[str, str] | None = None  # for a file's own event codes

    def read(self, path: Path) -> Recording:
        return read_recording(
            path, unit=self.unit, channels=self.channels, stream=self.stream, labels=self.labels
        )

    def read_for(self, protocol: Protocol, paths: Sequence[Path]) -> list[Recording]:
        """To train on: a flicker trial labelled with a number takes it for its frequency."""
        recordings = [self.read(path) for path in paths]
        for recording in recordings:
            add_frequencies(recording, protocol)
        return recordings


def by_subject(
    paths: Sequence[Path], protocol: Protocol, subject: str | None
) -> dict[str | None, list[Path]]:
    """The recordings at these paths, by whose they are. Files that are named count as one person's.

    Of a study or dataset, only the calibrations with this protocol are taken, if it has any.
    """
    people: dict[str | None, list[Path]] = defaultdict(list)
    for path in paths:
        found = recordings_in(path)
        if found == [path] or Run.holding(path):
            people[subject].extend(found)
            continue
        found = [file for file in found if entities(file).get("task") == task_label(protocol.name)] or found
        for file in [file for file in found if _mode(file) != "play"] or found:
            if subject in (None, person := entities(file).get("sub")):
                people[person].append(file)
    if not people:
        raise UserError(f"There are no recordings of subject {subject} there; check --subject.")
    return people


def _mode(path: Path) -> str | None:
    """Whether a run, in its study or exported, was a calibration or a play."""
    if run := Run.holding(path):
        return run.info["mode"]
    with suppress(OSError, ValueError, AttributeError):
        return json.loads(path.with_suffix(".json").read_text("utf-8-sig")).get("Mode")
    return None


@dataclass(frozen=True)
class Choice:
    """A protocol as the user named it."""

    source: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    decoder: str | None = None

    def load(self, *, short: bool = False) -> Protocol:
        named = {"decoder.name": self.decoder} if self.decoder else {}
        protocol = load_protocol(self.source, {**self.settings, **named}, short=short)
        if protocol.decoder.name != "auto" or protocol.decoder.family == "hybrid":  # which has no `auto`
            from ..decode.table import check_decoder  # slow to import

            check_decoder(protocol.decoder.family, protocol.decoder.name)
        return protocol


@dataclass(frozen=True)
class Sitting:
    """Who sits down, and how the run is to go."""

    study: Path
    subject: str
    session: str | None = None
    seed: int | None = None
    simulate: bool = False
    fast: bool = False
    headless: bool = False
    source: Source = Source()
