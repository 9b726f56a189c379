"""Bringing other programs' recordings into a study, as runs like its own."""

import hashlib
import logging
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..protocols.atomic import move
from ..protocols.errors import UserError
from ..protocols.events import of_type
from ..protocols.settings import Protocol
from .codes import Meaning, add_frequencies, check_found, codes, example, label_trials, listing
from .folder import Run, Study, check_label
from .reading import files_of, read_recording, recordings_in
from .recording import Recording
from .sidecars import entities, stems
from .tables import write_events, write_table
from .xdf_copy import write_xdf

log = logging.getLogger(__name__)

ORIGINALS = "original"  # the folder in a run that holds the files as they came
UNFINISHED = ".importing"


def import_recording(
    study: Study,
    path: str | Path,
    protocol: Protocol,
    subject: str | None,
    session: str | None = None,
    *,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    stream: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> list[Run]:
    """Make a run of each recording at `path`: of all of them, or of none.

    BIDS names supply a missing `subject` or `session`. Among several people, `subject` picks one.
    """
    path, labels = Path(path), labels or {}
    for text in labels.values():
        Meaning.parse(text)
    sources = _whose(recordings_in(path), subject, session, path)
    runs: list[Run] = []
    missing, seen = list(labels), Counter[str]()
    try:
        for source, person, sitting in sources:
            recording = read_recording(source, unit=unit, channels=channels, stream=stream)
            seen.update(found := codes(recording))
            lacking = label_trials(recording, labels)
            missing = [code for code in missing if code in lacking]
            if source == sources[-1][0]:
                check_found(missing, seen, path.name)
            _check_trials(recording, found, protocol, mapped=bool(labels))
            add_frequencies(recording, protocol)
            runs.append(_reserve(study, person, sitting, protocol, recording, source))
            _store(runs[-1], recording, source)
        for run in runs:  # a run counts from the moment that it has a recording
            move(run.folder / UNFINISHED, run.recording)
    except BaseException as error:
        for run in runs:
            _remove(run)
        if isinstance(error, OSError):
            raise UserError(
                f"Cannot import into {study.root} ({error.strerror}); free some space or change --study."
            ) from None
        raise
    return runs


def _whose(
    files: Sequence[Path], subject: str | None, session: str | None, path: Path
) -> list[tuple[Path, str, str | None]]:
    """Each file to import, with its subject and session."""
    subject = None if subject is None else check_label(subject, "--subject")
    people = sorted({entities(file).get("sub", "") for file in files} - {""})
    if subject and len(people) > 1:
        if subject not in people:
            names = ", ".join(people)
            raise UserError(f"{path} has no subject {subject}; leave out --subject, or give one of {names}.")
        files = [file for file in files if entities(file).get("sub") == subject]
    sources = []
    for file in files:
        if not (person := subject or entities(file).get("sub")):
            raise UserError(f"{file} does not say who was recorded; give --subject.")
        sitting = session or entities(file).get("ses")
        sources.append(
            (file, check_label(person, "--subject"), sitting and check_label(sitting, "--session"))
        )
    return sources


def _check_trials(recording: Recording, found: Mapping[str, int], protocol: Protocol, mapped: bool) -> None:
    if of_type(recording.events, "trial"):
        return
    ours = any("protocol" in start.extra for start in of_type(recording.events, "start"))
    if found and not mapped and not ours:
        raise UserError(
            f"{recording.name} has no trials, but the codes {listing(found)}; "
            f"say which start a trial and what they mean, as in {example(found, protocol)}."
        )
    log.warning("%s has no trials, so it can be exported but not trained on.", recording.name)


def _reserve(
    study: Study, subject: str, session: str | None, protocol: Protocol, recording: Recording, source: Path
) -> Run:
    digest = hashlib.sha256(recording.data[:, : round(60 * recording.sfreq)].tobytes()).hexdigest()
    if twin := next((run for run in study.runs(subject) if run.info.get("fingerprint") == digest), None):
        log.warning("%s was imported before, as %s; train on only one of the two.", source.name, twin.folder)
    info = {"mode": "calibrate", "seed": None, "simulated": recording.simulated, "imported": True}
    return study.new_run(subject, session, protocol, **info, fingerprint=digest)


def _store(run: Run, recording: Recording, source: Path) -> None:
    originals = run.folder / ORIGINALS
    originals.mkdir()
    for file in files_of(source):
        (shutil.copytree if file.is_dir() else shutil.copyfile)(file, originals / file.name)
    stem = stems(run.recording)[1]
    write_events(run.folder / f"{stem}_events.tsv", recording.events)
    if bad := [{"name": one.original or one.name, "status": "bad"} for one in recording.channels if one.bad]:
        write_table(run.folder / f"{stem}_channels.tsv", bad, ["name", "status"])
    write_xdf(run.folder / UNFINISHED, recording)


def _remove(run: Run) -> None:
    shutil.rmtree(run.folder, ignore_errors=True)
    with suppress(OSError):  # they hold other runs
        run.folder.parent.rmdir()
        run.folder.parent.parent.rmdir()
