"""The runs that make up one calibration, and those behind one model."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ..calibration.parts import joined, parts_of, whole_trials
from ..calibration.training import provenance, train
from ..decode.model import Model
from ..paradigms import rules_class
from ..protocols.errors import UserError
from ..protocols.events import of_type
from ..protocols.files import as_typed
from ..protocols.settings import Protocol
from ..study.folder import Run, Study
from ..study.reading import read_recording
from ..study.recording import Recording
from .control import HEARTBEAT, status_of
from .options import Sitting

log = logging.getLogger(__name__)

RESUMING = "the same `bciloop calibrate` command goes on where it stopped"


@dataclass(frozen=True)
class Unfinished:
    runs: list[Run]
    done: int  # trials


def planned_trials(protocol: Protocol) -> int:
    return rules_class(protocol)(protocol, "calibrate", seed=0, period=1 / protocol.display.rate).rehearse()


def count_trials(recordings: Sequence[Recording]) -> int:
    return sum(len(of_type(recording.events, "trial")) for recording in recordings)


def read_parts(runs: Sequence[Run]) -> list[Recording]:
    return [whole_trials(read_recording(run.recording)) for run in runs]


def by_calibration(runs: Sequence[Run], recordings: Sequence[Recording]) -> list[Recording]:
    """The runs' recordings, with the parts of each calibration joined."""
    groups = groupby(zip(runs, recordings, strict=True), lambda pair: parts_of(pair[0])[0])
    return [each for _, group in groups for each in joined([recording for _, recording in group])]


def train_on(protocol: Protocol, runs: Sequence[Run], recordings: Sequence[Recording]) -> Model:
    model = train(protocol, by_calibration(runs, recordings))
    model.provenance = provenance(protocol, recordings)
    return model


def runs_behind(model: Model, run: Run) -> list[Run]:
    """The runs whose recordings went into a model that is kept in `run`, which comes last."""
    names = {each["name"] for each in model.provenance.get("recordings", ())} - {run.recording.name}
    runs = Study(run.folder.parents[2]).runs(run.subject) if names else []
    others = [each for each in runs if each.recording.name in names]
    if gone := names - {each.recording.name for each in others}:
        log.warning("Going on without %s, which the study does not hold.", ", ".join(sorted(gone)))
    return [*others, run]


def session_of(sitting: Sitting) -> str:
    return sitting.session or time.strftime("%Y%m%d")


def latest_calibration(protocol: Protocol, sitting: Sitting) -> Run | None:
    """Of this protocol in this session. A check or an import is none."""
    runs = [
        run
        for run in Study(sitting.study).runs(sitting.subject)
        if (run.session, run.info["mode"]) == (session_of(sitting), "calibrate")
        and run.info["protocol"]["name"] == protocol.name
        and not (run.info.get("imported") or run.info.get("check"))
    ]
    return runs[-1] if runs else None


def unfinished(protocol: Protocol, sitting: Sitting, *, simulated: bool) -> Unfinished | None:
    """The session's latest calibration, if it has these settings and some, but not all, of its trials."""
    if not (run := latest_calibration(protocol, sitting)) or _is_going_on(run):
        return None
    same = run.info["protocol"] == protocol.model_dump(mode="json") and run.info["simulated"] == simulated
    if not same or sitting.seed not in (None, run.info["seed"]):
        log.info("Run %d had other settings, so this calibration starts from the beginning.", run.number)
        return None
    runs, done = [], 0
    for part in parts_of(run):
        try:
            trials = count_trials(read_parts([part]))
        except UserError as error:
            log.warning("Run %d is left out. %s", part.number, error)
            continue
        if trials:
            runs, done = [*runs, part], part.info.get("done", 0) + trials
    if done < planned_trials(protocol):
        return Unfinished(runs, done) if runs else None
    if not run.models():
        log.warning("Run %d has all its trials and no model; %s makes one.", run.number, train_command(run))
    return None


def train_command(run: Run) -> str:
    names = (str(part.folder) for part in parts_of(run))
    folders = " ".join(f'"{name}"' if " " in name else name for name in names)
    return f"`bciloop train {as_typed(run.info['protocol']['name'])} {folders}`"


def _is_going_on(run: Run) -> bool:
    """The status of a run that was killed a moment ago is fresh too, but stands still."""
    if not (before := status_of(run)):
        return False
    time.sleep(3 * HEARTBEAT)
    return status_of(run) not in (None, before)
