"""The study as a BIDS dataset. Each run is written in a hidden folder, and moved into place once whole."""

import json
import logging
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.text import read_text
from .bids_readme import readme
from .bids_run import run_file, write_json, write_run
from .folder import Run, Study, check_label
from .reading import read_recording
from .tables import read_table, write_table

log = logging.getLogger(__name__)

STAGE = ".bciloop-export"
DESCRIPTION = Path("dataset_description.json")
LITTER = {STAGE, ".DS_Store", "Thumbs.db", "desktop.ini"}  # a folder with only these counts as empty

Sidecars = dict[Path, dict[str, Any]]  # the `_eeg.json` of each exported run, by its place in the dataset


def export(study: Study, out: Path) -> Path:
    """Add the runs that `out` lacks, or that have grown since, and return the dataset's root."""
    out = Path(out).resolve()
    if not (runs := study.runs()):
        raise UserError(
            f"The study {study.root} has no recordings; calibrate first, or give another --study."
        )
    try:
        sidecars = _exported(out)
        for run in [run for run in runs if _is_due(run, sidecars, out)]:
            _add(run, study, sidecars, out)
    except OSError as error:
        raise UserError(
            f"Cannot write to {out} ({error.strerror or error}); free some space or choose another --out."
        ) from None
    if not any(run_file(run, "eeg.json") in sidecars for run in runs):
        raise UserError(f"No run in {study.root} has EEG that can be read; record one, then export again.")
    return out


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError):
        raise UserError(f"{path} is not a JSON object; correct it, or export to a new --out.") from None


def _exported(out: Path) -> Sidecars:
    """What earlier exports put in `out`. Refuses a folder that is not theirs."""
    if out.is_file():
        raise UserError(f"{out} is a file; give --out a new or empty folder.")
    if not out.exists() or all(path.name in LITTER for path in out.iterdir()):
        return {}
    makers = _read_json(out / DESCRIPTION).get("GeneratedBy") if (out / DESCRIPTION).is_file() else None
    if not isinstance(makers, list) or not any(
        isinstance(m, dict) and m.get("Name") == "bciloop" for m in makers
    ):
        raise UserError(f"{out} holds files that bciloop did not export; give --out a new or empty folder.")
    found = {
        path.relative_to(out): _read_json(path) for path in sorted(out.glob("sub-*/ses-*/eeg/*_eeg.json"))
    }
    return {path: sidecar for path, sidecar in found.items() if {"Protocol", "RunStarted"} <= sidecar.keys()}


def _is_due(run: Run, sidecars: Sidecars, out: Path) -> bool:
    if not (earlier := sidecars.get(run_file(run, "eeg.json"))):
        return True
    if earlier["RunStarted"] != run.info["started"]:
        raise UserError(
            f"{out} already has another recording as {run_file(run, 'eeg').name}; give --out a new folder."
        )
    endings = ("eeg.eeg", "eeg.vhdr", "eeg.vmrk", "channels.tsv", "events.tsv", "events.json")
    whole = all((out / run_file(run, ending)).is_file() for ending in endings)
    return not whole or run.recording.stat().st_size > earlier.get("SourceBytes", 0)


def _add(run: Run, study: Study, sidecars: Sidecars, out: Path) -> None:
    size = run.recording.stat().st_size  # before reading, as it may still be growing
    try:
        check_label(run.subject, "--subject")
        check_label(run.session, "--session")
        recording = read_recording(run.recording)
    except UserError as error:
        log.warning("Skipped %s. %s", run.folder, error)
        return
    stage, sidecar = out / STAGE, run_file(run, "eeg.json")
    shutil.rmtree(stage, ignore_errors=True)  # what a killed export left
    try:
        write_run(run, recording, size, stage)
        sidecars[sidecar] = _read_json(stage / sidecar)
        _join_dataset(study, sidecars, stage, out)
        _publish(stage, out, last=sidecar)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    log.info("Exported %s", run_file(run, "eeg.vhdr"))


def _join_dataset(study: Study, sidecars: Sidecars, stage: Path, out: Path) -> None:
    """Make the staged files that all runs share cover the earlier runs too, keeping what the lab added."""
    for path in (*stage.glob("sub-*/ses-*/*_scans.tsv"), stage / "participants.tsv"):
        key = "participant_id" if path.parent == stage else "filename"
        if (earlier := out / path.relative_to(stage)).is_file():
            old, new = ({row[key]: row for row in read_table(one, key).values()} for one in (earlier, path))
            columns = dict.fromkeys([key, *(name for row in (old or new).values() for name in row)])
            write_table(path, [row for _, row in sorted((new | old).items())], list(columns))
    if (out / "participants.json").is_file():
        (stage / "participants.json").unlink()
    if (out / DESCRIPTION).is_file():
        description = _read_json(out / DESCRIPTION)
        (stage / DESCRIPTION).unlink()
    else:
        description = _read_json(stage / DESCRIPTION)
        description["Name"] = study.root.name or "bciloop study"
        description.pop("Authors", None)  # placeholders
        description["GeneratedBy"].insert(0, {"Name": "bciloop", "Version": version("bciloop")})
        write_json(stage / DESCRIPTION, description)
    (stage / "README").unlink()
    name = next((path.name for path in sorted(out.glob("README*"))), "README")
    earlier_text = read_text(out / name) if (out / name).is_file() else ""
    if (text := readme(str(description.get("Name")), sidecars, earlier_text)) != earlier_text:
        write_whole(stage / name, text)


def _publish(stage: Path, out: Path, last: Path) -> None:
    """Move the staged files in. The description claims the folder, and `last` records the run as done."""
    files = [path.relative_to(stage) for path in stage.rglob("*") if path.is_file()]
    files.sort(key=lambda path: (path != DESCRIPTION, path == last, -len(path.parts)))
    try:
        _move(files, stage, out)
    except KeyboardInterrupt:  # stopping halfway would leave the dataset invalid
        _move([path for path in files if (stage / path).exists()], stage, out)
        raise


def _move(files: list[Path], stage: Path, out: Path) -> None:
    for path in files:
        (out / path).parent.mkdir(parents=True, exist_ok=True)
        (stage / path).replace(out / path)
