"""`bciloop timing`: measure the delay from the screen to the EEG, and keep it for the rig."""

import logging
import shutil
import tempfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..calibration.timing import measure_timing
from ..protocols.errors import UserError, suggest
from ..protocols.settings import Protocol
from ..study.channels import Channel, standard_name
from ..study.folder import Run, Study
from ..study.recording import Recording
from .control import Board
from .fast import run_fast
from .options import Choice, Sitting, Source
from .recording import connect, job_for, with_screen_settled
from .rig import rig_name, store_timing
from .supervisor import run_live

log = logging.getLogger(__name__)

STEADY = 0.004  # seconds of jitter, past which flicker's phase and an ERP's early peaks blur


def time_rig(choice: Choice, sitting: Sitting, channel: str) -> dict[str, Any]:
    """Flash the patch with the protocol's display settings. The recording is kept in `rigs`."""
    study, sitting = Study(sitting.study), with_screen_settled(sitting)
    protocol = _with_patch(choice, sitting, channel)
    amplifier = _, header = connect(protocol, sitting)
    _row(channel, header.channels(), f"The stream {header.name!r}")
    (rigs := study.root / "rigs").mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{datetime.now():%Y%m%d-%H%M%S}-", dir=rigs))
    shutil.copymode(rigs, folder)
    log.info("Flashing the patch for 13 s.")
    path = folder / "timing.xdf"
    job = job_for(protocol, sitting, amplifier, path, mode="calibrate", measuring=True)
    if sitting.fast:
        run_fast(job)
    else:
        with Board(run := Run(folder)) as board:
            run_live(job, run.log, board)
    rig = rig_name(protocol.display, sitting, header)
    return _measure(Source().read(path), channel, study.root, rig, amplifier=header.name)


def time_recording(path: Path, source: Source, channel: str, study: Path | None) -> dict[str, Any]:
    """Measure a run that was made with the patch. The result goes to `study`, or else to the run's own."""
    recording = source.read(path)
    run = Run.holding(recording.path or path)
    if not (run and run.info.get("rig")):
        return _measure(recording, channel, Path(), None)
    return _measure(recording, channel, Study(study or run.folder.parents[2]).root, run.info["rig"])


def _with_patch(choice: Choice, sitting: Sitting, channel: str) -> Protocol:
    """The virtual participant is given a sensor on `channel`, unless that is one of its electrodes."""
    settings, virtual = {**choice.settings, "display.photodiode": True}, choice.load().participant
    worn = standard_name(channel).lower() in map(str.lower, virtual.channels)
    if sitting.simulate and not (virtual.photodiode or worn):
        settings["participant.photodiode"] = channel
    return replace(choice, settings=settings).load()


def _row(name: str, channels: list[Channel], source: str) -> int:
    for row, channel in enumerate(channels):
        if name.lower() in (channel.name.lower(), channel.original.lower()):
            return row
    raise UserError(f"{source} has no channel {name!r}; {suggest(name, [one.name for one in channels])}")


def _measure(
    recording: Recording, channel: str, study: Path, rig: str | None, **about: str
) -> dict[str, Any]:
    light = recording.data[_row(channel, recording.channels, recording.name)]
    timing = measure_timing(recording, light, channel)
    if timing.jitter > STEADY:
        log.warning(
            "The delay varies by %.1f ms, which no correction removes; use the full screen with vsync on, "
            "close other programs, and prefer a cable to a wireless amplifier.",
            timing.jitter * 1000,
        )
    result = {
        "delay": round(timing.delay, 5),
        "jitter": round(timing.jitter, 5),
        "range": [round(float(limit), 5) for limit in (timing.delays.min(), timing.delays.max())],
        "edges": len(timing.delays),
        "flashes": timing.flashes,
        "refresh_rate": timing.refresh_rate,
        "simulated": recording.simulated,
    }
    measured = {"measured": datetime.now().astimezone().isoformat(timespec="seconds")}
    stored = store_timing(study, rig, result | about | measured) if rig else None
    verdict = (
        f"Light shows in the EEG {timing.delay * 1000:.1f} ms after the flip, with a jitter (SD) of "
        f"{timing.jitter * 1000:.1f} ms, by {len(timing.delays)} edges of {timing.flashes} flashes. "
    ) + (
        "From now on, this study's onsets on this rig are corrected."
        if stored
        else "Nothing was stored, since this recording does not say which rig made it."
    )
    return result | {
        "applied": timing.applied,
        "verdict": verdict,
        "recording": recording.path,
        "rig": stored,
    }
