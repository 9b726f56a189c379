"""The commands with someone in the chair: calibrate, play and the demo."""

import logging
import os
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..acquisition.headers import VIRTUAL_EEG
from ..acquisition.inlets import own
from ..calibration.outcome import outcome
from ..calibration.training import train
from ..decode.model import Model
from ..paradigms.rules import Mode
from ..protocols.errors import UserError
from ..protocols.files import read_table
from ..protocols.settings import Protocol
from ..study.channels import find_channels
from ..study.folder import Run, Study, check_label
from ..study.reading import read_recording
from .checks import has_display, probe_amplifier, virtual_header
from .fast import run_fast
from .files import describe_model, export, write_report
from .job import Job
from .options import Choice, Sitting
from .supervisor import run_live

log = logging.getLogger(__name__)


def calibrate(protocol: Protocol, sitting: Sitting) -> dict[str, Any]:
    """Record, train this person's model, and report."""
    run = _record(protocol, _settled(sitting), "calibrate")
    log.info("Training the %s decoder.", protocol.decoder.name)
    recording = read_recording(run.recording)
    try:
        model = train(protocol, [recording])
    except UserError as error:
        raise UserError(f"{str(error).rstrip('.')} (the recording is kept in {run.folder}).") from None
    model.save(path := run.model(model.decoder))
    return {
        **describe_model(model, path),
        "recording": run.recording,
        "report": write_report(run, recording, model),
    }


def play(
    protocol: Protocol, sitting: Sitting, *, model: Path | None = None, retrain: bool = False
) -> dict[str, Any]:
    """Run live with `model`, or else the person's newest. See `newest_model` for `retrain`."""
    sitting = _settled(sitting)
    model = model or newest_model(protocol, sitting, retrain=retrain)
    run = _record(protocol, sitting, "play", model.resolve())
    recording = read_recording(run.recording)
    return {
        **outcome(recording.events),
        "simulated": recording.simulated,
        "model": model.resolve(),
        "recording": run.recording,
        "report": write_report(run, recording, None),
    }


def demo(choice: Choice, sitting: Sitting) -> dict[str, Any]:
    """A virtual participant calibrates and plays. In real time, the protocol is cut down to a few minutes."""
    choice = replace(choice, settings={"display.fullscreen": False, **choice.settings})
    protocol, sitting = choice.load(short=not sitting.fast), _settled(replace(sitting, simulate=True))
    skipped = not sitting.fast and "calibration" not in read_table(choice.source).get("demo", {})
    if skipped:
        log.info("This calibration takes too long to watch, so it runs on a virtual clock.")
    trained = calibrate(protocol, replace(sitting, fast=sitting.fast or skipped))
    log.info("%s", trained["verdict"])
    played = play(protocol, sitting, model=trained["model"])
    bids = export(sitting.study, sitting.study / "bids")["bids"]
    return {**played, "report": trained["report"], "play_report": played["report"], "bids": bids}


def newest_model(protocol: Protocol, sitting: Sitting, *, retrain: bool) -> Path:
    """From the person's latest run of this paradigm that has a model, simulated or not as this one is.

    If that run has only other decoders' models, the protocol's is trained on its recording, unless any
    will do: the protocol says `auto`, and not `retrain`.
    """
    name = protocol.decoder.name
    runs = Study(sitting.study).runs(sitting.subject)
    runs = [run for run in runs if run.info["protocol"]["paradigm"] == protocol.paradigm]
    trained = sorted(filter(Run.models, runs), key=lambda run: run.info["simulated"] == sitting.simulate)
    if not trained:
        cut_off = [run for run in runs if run.info["mode"] == "calibrate"]
        remedy = f", or `bciloop train {protocol.name} {cut_off[-1].folder}`" if cut_off else ""
        raise UserError(
            f"Subject {sitting.subject} has no {protocol.paradigm} model in {sitting.study} yet; "
            f"run `bciloop calibrate {protocol.name} --subject {sitting.subject}` first{remedy}."
        )
    run = trained[-1]
    if not run.model(name).exists():
        if name == "auto" and not retrain:
            return max(run.models(), key=lambda path: path.stat().st_mtime)
        log.info("Training the %s decoder on %s.", name, run.recording.name)
        train(protocol, [read_recording(run.recording)]).save(run.model(name))
    return run.model(name)


def _settled(sitting: Sitting) -> Sitting:
    """Check the labels and the display, and draw a seed."""
    subject = check_label(sitting.subject, "--subject")
    session = None if sitting.session is None else check_label(sitting.session, "--session")
    if sitting.fast and not sitting.simulate:
        raise UserError("A real participant cannot be sped up; add --simulate, or leave out --fast.")
    headless = sitting.headless or sitting.fast
    if not headless and not has_display():
        if not sitting.simulate:
            raise UserError("No window can be opened here; run on a desktop with OpenGL, or add --headless.")
        log.warning("There is no display with OpenGL here, so this runs headless.")
        headless = True
    seed = secrets.randbelow(2**31) if sitting.seed is None else sitting.seed
    return replace(sitting, subject=subject, session=session, headless=headless, seed=seed)


def _record(protocol: Protocol, sitting: Sitting, mode: Mode, model_path: Path | None = None) -> Run:
    study = Study(sitting.study)
    protocol.check_files()
    model = Model.load(model_path) if model_path else None
    if model and model.family != protocol.decoder.family:
        raise UserError(
            f"{model_path} was not trained for {protocol.name}; run `bciloop calibrate {protocol.name}`."
        )
    query, header = ("", virtual_header(protocol)) if sitting.simulate else probe_amplifier(sitting.source)
    needed = model.channels if model else protocol.decoder.channels
    find_channels(needed, header.channels(), f"the stream {header.name!r}")
    if model and model.provenance.get("simulated") and not header.simulated:
        log.warning("This model was trained on simulated EEG, so it will not work for a real participant.")

    used = {"model": _from_study(model_path, study)} if model_path else {}
    run = study.new_run(
        sitting.subject,
        sitting.session,
        protocol,
        mode=mode,
        seed=sitting.seed,
        simulated=header.simulated,
        **used,
    )
    job = Job(
        protocol=protocol.model_dump(mode="json"),
        mode=mode,
        subject=sitting.subject,
        seed=sitting.seed or 0,
        virtual=sitting.simulate,
        headless=sitting.headless,
        recording=str(run.recording),
        model=str(model_path or ""),
        classes=list(model.settings.get("classes", [])) if model else [],
        labels=list(header.labels),
        units=list(header.units),
        peers=[] if sitting.simulate else list(sitting.source.peers),
    )
    handler = logging.FileHandler(run.log, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logging.getLogger("bciloop").addHandler(handler)
    try:
        log.info(
            "%s %s with subject %s.",
            "Calibrating" if mode == "calibrate" else "Playing",
            protocol.name,
            run.subject,
        )
        if sitting.fast:
            run_fast(job)
        else:
            run_live(replace(job, eeg=query or own(VIRTUAL_EEG, job.token)), run.log)
    except KeyboardInterrupt:
        if run.recording.exists():
            log.warning("What was recorded is kept in %s.", run.folder)
        raise
    finally:
        logging.getLogger("bciloop").removeHandler(handler)
        handler.close()
    return run


def _from_study(path: Path, study: Study) -> str:
    """A path that stays true when the study is moved."""
    return path.relative_to(study.root).as_posix() if path.is_relative_to(study.root) else os.fspath(path)
