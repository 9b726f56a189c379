"""One run as BIDS files."""

import logging
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..protocols.events import Event, of_type
from .annotation import annotate
from .bids_anonymous import Anonymizer, plain_picture, unix_start, writes_freely
from .bids_signal import ENDINGS, bad_channels, channel_names, take_chronic_channels, write_signal
from .bids_source import write_anonymous_xdf
from .bids_stage import put, read_json
from .folder import Run
from .importing import ORIGINALS
from .procedure import describe_task
from .recording import Recording
from .sidecars import beside
from .tables import read_table, write_events, write_table

log = logging.getLogger(__name__)

DERIVATIVES = Path("derivatives", "bciloop")
ANSWERS = {
    "question": {"Description": "What the participant was asked."},
    "answer": {"Description": "What they answered."},
}


@dataclass(frozen=True)
class Entry:
    """A run, and its place in the dataset."""

    run: Run
    anonymizer: Anonymizer | None

    def file(self, ending: str, folder: str = "eeg") -> Path:
        """Where one of the run's files goes, below the dataset's root."""
        run = self.run
        subject = f"sub-{run.subject}"
        session = f"ses-{self.anonymizer.session(run.session) if self.anonymizer else run.session}"
        stem = f"{subject}_{session}_task-{run.task}_run-{run.number:02}"
        return Path(subject, session, folder, f"{stem}_{ending}")

    def time(self, moment: datetime | None = None) -> datetime:
        """As the dataset tells it; by default, the run's start."""
        moment = moment or datetime.fromisoformat(self.run.info["started"])
        return self.anonymizer.time(moment) if self.anonymizer else moment

    def recorded(self, recording: Recording) -> datetime | None:
        """When the EEG began. The day of an import says nothing about that."""
        known = recording.started or not self.run.info.get("imported")
        return self.time(recording.started).astimezone(UTC) if known else None

    def source(self) -> dict[str, Any]:
        """Sidecar keys that change when the run has to be written again."""
        inputs = b"".join(table.read_bytes() for table in _tables(self.run).values())
        inputs += self.anonymizer.state if self.anonymizer else b""
        digest = sha256(inputs).hexdigest()[:16]
        return {"SourceBytes": self.run.recording.stat().st_size, "SourceDigest": digest}


def write_run(entry: Entry, recording: Recording, form: str, root: Path) -> dict[str, Any]:
    """Write the run's files into an empty folder, and return its sidecar. Uses up the recording."""
    free = bool(entry.anonymizer) and writes_freely(entry.run, recording.events)
    if entry.anonymizer:
        _anonymize(recording, entry.anonymizer, free=free)
    bad = take_chronic_channels(recording) | bad_channels(recording)
    events, described = annotate(entry.run, recording)
    own = _describe(entry, recording, form, free=free)
    started = None if entry.anonymizer else entry.recorded(recording)
    write_signal(recording, form, entry.file(ENDINGS[form][0]), root, started)
    for path in (*root.glob("*.*"), *root.glob("README*"), *root.glob("sub-*/ses-*/*_scans.*")):
        path.unlink()  # what all runs share is written for them all
    _complete_channels(root / entry.file("channels.tsv"), bad)
    write_events(root / entry.file("events.tsv"), _with_stimuli(entry, events, root))
    put(
        root / entry.file("events.json"),
        entry.anonymizer.content(described) if entry.anonymizer else described,
    )
    if answers := [event for event in of_type(events, "response") if "question" in event.extra]:
        rows = [{"question": event.extra["question"], "answer": event.label} for event in answers]
        write_table(root / entry.file("beh.tsv", "beh"), rows, list(ANSWERS))
        task = {key: own[key] for key in ("TaskName", "TaskDescription", "Instructions", "Simulated")}
        put(root / entry.file("beh.json", "beh"), task | ANSWERS)
    sidecar = read_json(root / entry.file("eeg.json"))
    for key in ("MiscChannelCount", "Manufacturer", "EEGGround", "EEGPlacementScheme"):
        sidecar.pop(key, None)  # a former spelling, the maker of the file format, and guesses
    return sidecar | own


def derivatives(entry: Entry, *, free: bool) -> Iterator[tuple[Path, bytes]]:
    """The run's models and report. The report on free writing shows what was written."""
    run, anonymizer = entry.run, entry.anonymizer
    for path in (*run.models(), *filter(Path.is_file, [run.untrained_model])):
        name = "".join(filter(str.isalnum, path.stem.removeprefix("model-")))
        try:
            content = anonymizer.model(path) if anonymizer else path.read_bytes()
        except (zipfile.BadZipFile, LookupError, TypeError, ValueError):
            log.warning("Skipped %s, which is damaged.", path)
            continue
        yield DERIVATIVES / entry.file(f"desc-{name}_model.npz"), content
    if run.report.is_file() and not free:
        content = anonymizer.report(run) if anonymizer else run.report.read_bytes()
        yield DERIVATIVES / entry.file("report.html"), content


def write_source(entry: Entry, root: Path, *, free: bool) -> None:
    """The recording, and for an import the files that it came from, which cannot be anonymized."""
    run, target = entry.run, root / "sourcedata" / entry.file("eeg.xdf")
    target.parent.mkdir(parents=True)
    if entry.anonymizer:
        write_anonymous_xdf(run.recording, target, entry.anonymizer, free=free)
        return
    shutil.copyfile(run.recording, target)
    for ending, table in _tables(run).items():
        shutil.copyfile(table, root / "sourcedata" / entry.file(ending))
    if (run.folder / ORIGINALS).is_dir():
        shutil.copytree(run.folder / ORIGINALS, root / "sourcedata" / entry.file(ORIGINALS))


def _tables(run: Run) -> dict[str, Path]:
    """Those beside the recording that change how it is read, by their endings."""
    return {end: table for end in ("events.tsv", "channels.tsv") if (table := beside(run.recording, end))}


def _anonymize(recording: Recording, anonymizer: Anonymizer, *, free: bool) -> None:
    recording.events = anonymizer.events(recording.events, free=free)
    for row, channel in enumerate(recording.channels):
        recording.channels[row] = replace(channel, original=anonymizer.text(channel.original))
        if channel.kind == "misc":
            recording.data[row] -= unix_start(recording.data[row])


def _with_stimuli(entry: Entry, events: Sequence[Event], root: Path) -> list[Event]:
    """Copy the pictures that were shown, and return the events with their names in the dataset."""
    kept, names = entry.run.stimuli(), {}
    for name in {event.extra["stim_file"] for event in events if "stim_file" in event.extra}:
        names[name], content = (
            plain_picture(kept[name]) if entry.anonymizer else (name, kept[name].read_bytes())
        )
        put(root / "stimuli" / names[name], content)
    return [
        replace(event, extra={**event.extra, "stim_file": names[event.extra["stim_file"]]})
        if "stim_file" in event.extra
        else event
        for event in events
    ]


def _complete_channels(path: Path, bad: dict[int, str]) -> None:
    """mne-bids states a pass band from 0 Hz to half the rate, but the amplifier's filters are unknown."""
    rows: list[dict[str, Any]] = list(read_table(path, "name").values())
    for number, row in enumerate(rows):
        row |= {"low_cutoff": None, "high_cutoff": None, "status_description": bad.get(number)}
        row["status"] = "bad" if number in bad else "good"
    write_table(path, rows, list(rows[0]))


def _describe(entry: Entry, recording: Recording, form: str, *, free: bool) -> dict[str, Any]:
    info, anonymizer = entry.run.info, entry.anonymizer
    protocol = anonymizer.protocol(info["protocol"]) if anonymizer else info["protocol"]
    originals = zip(channel_names(recording, form), (one.original for one in recording.channels), strict=True)
    description = {
        "TaskName": entry.run.task,
        **describe_task(protocol, imported=bool(info.get("imported"))),
        "RecordingDuration": (recording.data.shape[1] - 1) / recording.sfreq,
        "MeasuredSamplingFrequency": recording.true_sfreq and round(recording.true_sfreq, 4),
        "MISCChannelCount": len(recording.names("misc")),
        "SoftwareVersions": f"bciloop {info.get('version', '')}".strip(),
        "OriginalChannelNames": {name: original for name, original in originals if original != name} or None,
        "Simulated": recording.simulated or bool(info.get("simulated")),
        "Imported": info.get("imported"),
        "Anonymized": anonymizer and True,
        "FreeTextRemoved": free or None,
        "Mode": info.get("mode"),
        "Continues": info.get("continues") or None,
        "Seed": None if free else info.get("seed"),
        "Protocol": protocol,
        "RunStarted": entry.time().isoformat(),
        "RecordingStarted": started.isoformat() if (started := entry.recorded(recording)) else None,
    }
    return {key: value for key, value in description.items() if value not in (None, "")}
