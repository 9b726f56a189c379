"""The few numbers that an overview keeps of each run, so that only one run is in memory at a time."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from ...decode.model import Model
from ...protocols.errors import UserError
from ...study.folder import Run
from ...study.reading import read_recording
from ...study.recording import Recording
from ..outcome import outcome
from ..parts import parts_of
from .accuracy import Summary
from .erd import erd
from .game import Game, game_in
from .page import counted

log = logging.getLogger(__name__)

HELD_OUT, LIVE = "held out", "live"


@dataclass
class Entry:
    run: Run
    started: str = ""
    protocol: str = ""
    mode: str = ""
    simulated: bool = False
    kind: str = LIVE
    summary: Summary | None = None  # None without an accuracy
    remark: str = ""  # why there is none
    game: Game | None = None
    erd: dict[str, float] = field(default_factory=dict)  # each class's change in broad-band power, in dB
    earlier: list[Path] = field(default_factory=list)  # the runs that it resumed, which its `erd` includes


def read_entries(runs: Sequence[Run]) -> list[Entry]:
    """A calibration that was recorded in parts has one ERD, with its last part."""
    entries = [_read_entry(run) for run in runs]
    resumed = {folder for entry in entries for folder in entry.earlier}
    return [replace(entry, erd={}) if entry.run.folder in resumed else entry for entry in entries]


def _read_entry(run: Run) -> Entry:
    entry = Entry(run)
    try:
        entry.started = f"{datetime.fromisoformat(run.info['started']):%Y-%m-%d %H:%M}"
        entry.protocol, entry.mode = run.info["protocol"]["name"], run.info["mode"]
        entry.simulated = bool(run.info.get("simulated"))
        if entry.mode != "play" and (models := run.models()):
            model = Model.load(max(models, key=lambda path: path.stat().st_mtime))
            entry.kind, entry.remark = HELD_OUT, "too few trials to test"
            entry.summary = model.validation if model.validation.get("count") else None
            if model.family == "rhythm":
                parts = parts_of(run)
                entry.earlier = [part.folder for part in parts[:-1]]
                entry.erd = _erd([read_recording(part.recording) for part in parts])
        else:
            recording = read_recording(run.recording)
            entry.simulated |= recording.simulated
            summary = outcome(recording.events)
            unjudged = f"{counted(summary['decisions'], 'decision')}, none with a known target"
            entry.remark = unjudged if summary["decisions"] else "no model and no decisions"
            entry.summary, entry.game = summary if summary["count"] else None, game_in(recording.events)
            if "self_paced" in run.info["protocol"].get("decoder", ()):  # an option of rhythm decoders alone
                entry.erd = _erd([recording])
    except Exception as error:  # whatever is wrong with one run, the others are still worth a report
        log.warning("%s could not be read: %s", run.folder, error)
        entry.remark = f"unreadable: {error}" if isinstance(error, UserError) else "unreadable"
    return entry


def _erd(recordings: Sequence[Recording]) -> dict[str, float]:
    if (result := erd(recordings)) is None:
        return {}
    changes = {label: result.at_sites(label) for label in result.change}
    return {label: float(change[-1]) for label, change in changes.items() if change is not None}
