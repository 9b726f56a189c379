"""The study as a BIDS dataset. Each run is written in a hidden folder, and moved into place once whole."""

import logging
from dataclasses import dataclass
from pathlib import Path

from ..protocols.errors import UserError
from .bids_anonymous import Anonymizer
from .bids_dataset import DESCRIPTION, LEDGER, Dataset, Sidecars, format_of, sibling
from .bids_run import DERIVATIVES, Entry, derivatives, write_run, write_source
from .bids_signal import ENDINGS
from .bids_stage import STAGE, merge, publish, put, read_json, staging, update_ignored
from .facts import read_facts
from .folder import Study, check_label
from .reading import read_recording

log = logging.getLogger(__name__)

LITTER = {STAGE, LEDGER, ".DS_Store", "Thumbs.db", "desktop.ini"}  # a folder with only these counts as empty


@dataclass(frozen=True)
class Exported:
    root: Path
    added: int  # runs written this time
    missing: list[str]  # facts that only the lab can supply


def export(
    study: Study, out: Path, *, format: str = "brainvision", anonymize: bool = False, sourcedata: bool = False
) -> Exported:
    """Add the runs that `out` lacks or that have changed, and bring the facts of them all up to date."""
    out = Path(out).resolve()
    if format not in ENDINGS:
        raise UserError(f"There is no format {format!r}; use --format {' or '.join(ENDINGS)}.")
    if not (runs := study.runs()):
        raise UserError(
            f"The study {study.root} has no recordings; calibrate first, or give another --study."
        )
    facts = read_facts(study)
    anonymizer = Anonymizer(study, facts.private()) if anonymize else None
    entries = [Entry(run, anonymizer) for run in runs]
    name = "bciloop study" if anonymize else study.root.name or "bciloop study"
    try:
        sidecars = _exported(out, anonymizer)
        due = [entry for entry in entries if _is_due(entry, sidecars, out)]
        dataset = Dataset(out, facts, name, anonymizer)
        added = sum(_add(entry, format, sidecars, dataset, sourcedata=sourcedata) for entry in due)
        if not (entries := [entry for entry in entries if entry.file("eeg.json") in sidecars]):
            raise UserError(
                f"No run in {study.root} has EEG that can be read; record one, then export again."
            )
        update_ignored(out)
        dataset.describe(_subjects(sidecars))
        for entry in entries:
            _refresh(entry, sidecars, dataset, sourcedata=sourcedata)
        dataset.index(sidecars)
    except OSError as error:
        raise UserError(
            f"Cannot write to {out} ({error.strerror or error}); free some space or choose another --out."
        ) from None
    return Exported(out, added, facts.missing(_subjects(sidecars)))


def _subjects(sidecars: Sidecars) -> list[str]:
    return sorted({path.parts[0].removeprefix("sub-") for path in sidecars})


def _exported(out: Path, anonymizer: Anonymizer | None) -> Sidecars:
    """What earlier exports put in `out`. Refuses a folder that is not theirs, or is of the other kind."""
    if out.is_file():
        raise UserError(f"{out} is a file; give --out a new or empty folder.")
    if not out.exists() or all(path.name in LITTER or path.suffix == ".partial" for path in out.iterdir()):
        return {}
    makers = read_json(out / DESCRIPTION).get("GeneratedBy")
    if not isinstance(makers, list) or not any(
        isinstance(m, dict) and m.get("Name") == "bciloop" for m in makers
    ):
        raise UserError(f"{out} holds files that bciloop did not export; give --out a new or empty folder.")
    found = {
        path.relative_to(out): read_json(path) for path in sorted(out.glob("sub-*/ses-*/eeg/*_eeg.json"))
    }
    found = {path: sidecar for path, sidecar in found.items() if {"Protocol", "RunStarted"} <= sidecar.keys()}
    shift = read_json(out / LEDGER).get("shift")
    if bool(shift or any(sidecar.get("Anonymized") for sidecar in found.values())) != bool(anonymizer):
        state, remedy = ("not anonymized", "leave out") if anonymizer else ("anonymized", "add")
        raise UserError(f"The dataset in {out} is {state}; {remedy} --anonymize, or give another --out.")
    if anonymizer and shift not in (None, anonymizer.id):
        raise UserError(f"The dates in {out} were shifted by another key; give --out a new folder.")
    return found


def _is_due(entry: Entry, sidecars: Sidecars, out: Path) -> bool:
    if entry.anonymizer:
        entry.anonymizer.check_labels(entry.run)
    if not (earlier := sidecars.get(path := entry.file("eeg.json"))):
        return True
    if earlier["RunStarted"] != entry.time().isoformat():
        raise UserError(
            f"{out} already has another recording as {entry.file('eeg').name}; give --out a new folder."
        )
    endings = (*ENDINGS[format_of(out / path) or "edf"], "channels.tsv", "events.tsv", "events.json")
    source = entry.source()
    return (
        not all((out / sibling(path, ending)).is_file() for ending in endings)
        or source["SourceBytes"] > earlier.get("SourceBytes", 0)
        or source["SourceDigest"] != earlier.get("SourceDigest")
    )


def _add(entry: Entry, form: str, sidecars: Sidecars, dataset: Dataset, *, sourcedata: bool) -> bool:
    """A run that is written again keeps its format, and its place in `sourcedata`."""
    run, out, path = entry.run, dataset.root, entry.file("eeg.json")
    source = entry.source()  # before reading, as it may still be growing
    try:
        check_label(run.subject, "--subject")
        check_label(run.session, "--session")
        recording = read_recording(run.recording)
    except UserError as error:
        log.warning("Skipped %s. %s", run.folder, error)
        return False
    with staging(out) as stage:
        sidecar = write_run(entry, recording, format_of(out / path) or form, stage) | source
        if sourcedata or (out / "sourcedata" / entry.file("eeg.xdf")).exists():
            write_source(entry, stage, free="FreeTextRemoved" in sidecar)
        sidecars[path] = dataset.sidecar(sidecar, run)
        put(stage / path, sidecars[path])
        dataset.describe(_subjects(sidecars))
        publish(stage, out, path)
    log.info("Exported %s", entry.file("eeg"))
    return True


def _refresh(entry: Entry, sidecars: Sidecars, dataset: Dataset, *, sourcedata: bool) -> None:
    """What can change, or be asked for, after a run was exported."""
    out, path = dataset.root, entry.file("eeg.json")
    sidecars[path] = dataset.sidecar(sidecars[path], entry.run)
    put(out / path, sidecars[path])
    if (answers := out / entry.file("beh.json", "beh")).is_file():
        put(answers, dataset.answers_sidecar(read_json(answers), entry.run))
    free = "FreeTextRemoved" in sidecars[path]
    if free:  # it may have been exported before anything was written in it
        (out / DERIVATIVES / entry.file("report.html")).unlink(missing_ok=True)
    for place, content in derivatives(entry, free=free):
        dataset.describe_derivatives(DERIVATIVES)
        put(out / place, content)
    if sourcedata and not (out / "sourcedata" / entry.file("eeg.xdf")).exists():
        with staging(out) as stage:
            write_source(entry, stage, free=free)
            merge(stage, out)
