"""Recording one run: the last checks, its folder and log, and then the run itself."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..acquisition.headers import VIRTUAL_EEG
from ..acquisition.inlets import own
from ..acquisition.senders import destination
from ..decode.model import Model
from ..protocols.errors import UserError
from ..protocols.output import Output
from ..protocols.settings import Protocol
from ..study.channels import find_channels
from ..study.folder import Run, Study
from ..study.header import Header
from .checks import eeg_columns, probe_amplifier, require_channels, require_disk, virtual_header
from .coach import Coach
from .control import Board
from .desktop import has_display
from .fast import run_fast
from .job import Job
from .options import Sitting
from .rig import check_model_timing, rig_name, stored_timing
from .schedule import Schedule
from .supervisor import run_live

log = logging.getLogger(__name__)


def with_screen_settled(sitting: Sitting) -> Sitting:
    """Headless if it is fast, or simulated where no window opens."""
    if sitting.fast and not sitting.simulate:
        raise UserError("A real run cannot be sped up; add --simulate, or leave out --fast.")
    headless = sitting.headless or sitting.fast
    if not (headless or has_display()):
        if not sitting.simulate:
            raise UserError("No window can be opened here; run on a desktop with OpenGL, or add --headless.")
        log.warning("There is no display with OpenGL here, so this runs headless.")
        headless = True
    return replace(sitting, headless=headless)


def connect(protocol: Protocol, sitting: Sitting) -> tuple[str, Header]:
    """The amplifier's LSL query (empty for the virtual participant) and header."""
    protocol.check_files()
    return ("", virtual_header(protocol)) if sitting.simulate else probe_amplifier(sitting.source)


def checked_destination(protocol: Protocol, sitting: Sitting, *, simulated: bool) -> Output | None:
    """Where play's commands will go, if anywhere."""
    if protocol.output.via == "none":
        return None
    if sitting.fast:
        raise UserError(
            "--fast has no real time in which to send commands; leave it out, or set output.via=none."
        )
    return destination(protocol.output, simulated=simulated)


def _output(protocol: Protocol, sitting: Sitting, header: Header, model: Model) -> dict[str, Any]:
    if not (settings := checked_destination(protocol, sitting, simulated=header.simulated)):
        return {}
    if settings.via == "osc":
        log.info("Commands go by OSC to %s, port %d.", settings.host, settings.port)
    else:
        log.info("Commands go to the LSL stream %r.", settings.stream)
    decoded = find_channels(model.inputs, header.channels(), f"the stream {header.name!r}")
    channels = [channel for channel in eeg_columns(header) if channel[1] in decoded]
    return {"settings": settings.model_dump(), "sends": protocol.sends, "channels": channels}


def job_for(
    protocol: Protocol, sitting: Sitting, amplifier: tuple[str, Header], recording: Path, **more: Any
) -> Job:
    query, header = amplifier
    job = Job(
        protocol=protocol.model_dump(mode="json"),
        subject=sitting.subject,
        seed=sitting.seed or 0,
        virtual=sitting.simulate,
        headless=sitting.headless,
        recording=str(recording),
        labels=list(header.labels),
        units=list(header.units),
        sfreq=header.sfreq,
        peers=[] if sitting.simulate else list(sitting.source.peers),
        **more,
    )
    return replace(job, eeg=query or own(VIRTUAL_EEG, job.token))


def record(
    protocol: Protocol,
    sitting: Sitting,
    amplifier: tuple[str, Header],
    model: Model | None = None,
    model_path: Path | None = None,
    extra: dict[str, Any] | None = None,
) -> Run:
    """Play with `model`, or calibrate without one. A model that has no file yet is kept with the run."""
    study, (_, header) = Study(sitting.study), amplifier
    require_disk(study.root, header)
    require_channels(protocol, model, header)
    if model and model.provenance.get("simulated") and not header.simulated:
        log.warning("This model was trained on simulated EEG, so it will not work for a real participant.")
    output = _output(protocol, sitting, header, model) if model else {}

    mode = "play" if model else "calibrate"
    about = {"mode": mode, "seed": sitting.seed, "simulated": header.simulated, **(extra or {})}
    timing = stored_timing(study.root, rig := rig_name(protocol.display, sitting, header))
    about |= {"rig": rig, "timing": timing}
    if model_path:  # relative where it can be, so that the study can be moved
        inside = model_path.is_relative_to(study.root)
        about["model"] = (model_path.relative_to(study.root) if inside else model_path).as_posix()
    run = study.new_run(sitting.subject, sitting.session, protocol, **about)
    if model and not model_path:
        model.save(model_path := run.untrained_model)
    job = job_for(
        protocol,
        sitting,
        amplifier,
        run.recording,
        mode=mode,
        done=run.info.get("done", 0),
        take=run.info.get("take", 0),
        model=str(model_path or ""),
        classes=list(model.settings.get("classes", [])) if model else [],
        watched=eeg_columns(header),
        timing=timing,
        output=output,
    )
    with _tidying(run), _logging_to(run.log), Board(run) as board, Coach(run, board) as coach:
        board.post(peers=job.peers)
        if model:
            figures = "accuracy", "interval", "chance"
            board.post(expected={key: model.validation.get(key) for key in figures})
        log.info("%s %s with subject %s.", "Playing" if model else "Calibrating", protocol.name, run.subject)
        check_model_timing(model_path, rig, timing)
        if sitting.fast:
            run_fast(job)
        else:
            run_live(job, run.log, board, [Schedule(job, board).see, coach.see])
    return run


@contextmanager
def _tidying(run: Run) -> Iterator[None]:
    """A run that is refused before it records leaves no folder, unless its log is needed."""
    try:
        yield
    except (UserError, KeyboardInterrupt) as error:
        if not run.recording.exists() and str(run.log) not in str(error):
            shutil.rmtree(run.folder)
        elif isinstance(error, KeyboardInterrupt):
            log.warning("What was recorded is kept in %s.", run.folder)
        raise


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    handler = logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logging.getLogger("bciloop").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("bciloop").removeHandler(handler)
        handler.close()
