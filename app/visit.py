"""A participant's whole visit: each condition calibrated and played, in a counterbalanced order."""

import json
import logging
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calibration.outcome import outcome
from ..calibration.visits import played_through
from ..decode.model import Model
from ..paradigms import restore_protocol
from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.files import read_table
from ..protocols.settings import Protocol
from ..study.folder import Run, Study, check_label, task_label
from ..study.reading import read_recording
from .options import Choice, Sitting
from .parts import count_trials, planned_trials, read_parts
from .recording import checked_destination
from .runs import calibrate, play

log = logging.getLogger(__name__)

GOING_ON = "the same `bciloop visit` command goes on from there"


def visit(choice: Choice, sitting: Sitting) -> dict[str, Any]:
    """Record whatever this person has left. Without a session named, runs of any day count as done."""
    protocols, study = conditions(choice), Study(sitting.study)
    session = None if sitting.session is None else check_label(sitting.session, "--session")
    sitting = replace(sitting, subject=check_label(sitting.subject, "--subject"), session=session)
    for protocol in protocols.values():  # before anyone has sat through a calibration
        protocol.check_files()
        checked_destination(protocol, sitting, simulated=sitting.simulate)
    order = _order(list(protocols), _runs(study, sitting), sitting.subject)
    log.info("Subject %s does %s.", sitting.subject, ", then ".join(order))
    record = study.root / f"sub-{sitting.subject}" / f"visit-{task_label(next(iter(protocols)))}.json"
    try:
        results = [_condition(protocols[name], study, sitting) for name in order]
    finally:
        if record.parent.is_dir():
            write_whole(record, json.dumps({"order": order, "simulated": sitting.simulate}, indent=1))
    return {
        "order": order,
        "conditions": results,
        "simulated": sitting.simulate,
        "verdict": "\n".join(
            f"{each['name']}: {each['correct']} of {each['count']} right in play." for each in results
        ),
    }


def conditions(choice: Choice) -> dict[str, Protocol]:
    """The protocol under each name in its [visit] table, with that entry's settings laid over it."""
    table = read_table(choice.source).get("visit")
    if not (isinstance(table, dict) and table and all(isinstance(each, dict) for each in table.values())):
        raise UserError(
            f"{choice.source} has no conditions to visit; give each a [visit.NAME] table of the settings "
            'that differ, or start the file with extends = "cheng2017".'
        )
    return {
        name: replace(choice, settings={**choice.settings, **changes, "name": name}).load()
        for name, changes in table.items()
    }


def _runs(study: Study, sitting: Sitting, subject: str | None = None) -> list[Run]:
    """Rehearsals with the virtual participant and real runs never count towards each other."""
    return [
        run
        for run in study.runs(subject)
        if bool(run.info.get("simulated")) == sitting.simulate and not run.info.get("check")
    ]


def _order(names: list[str], runs: Sequence[Run], subject: str) -> list[str]:
    """A row of the cyclic Latin square: the one that this person began, or that the fewest others did."""
    began: dict[str, str] = {}
    for run in runs:
        if (name := run.info["protocol"]["name"]) in names:
            began.setdefault(run.subject, name)
    counts = Counter(began.values())
    first = names.index(began.get(subject) or min(names, key=lambda name: counts[name]))
    return names[first:] + names[:first]


def _condition(protocol: Protocol, study: Study, sitting: Sitting) -> dict[str, Any]:
    def newest_first(mode: str) -> list[Run]:
        return [
            run
            for run in reversed(_runs(study, sitting, sitting.subject))
            if (run.info["protocol"]["name"], run.info["mode"]) == (protocol.name, mode)
            and sitting.session in (None, run.session)
        ]

    if sitting.seed is not None:  # or everyone would get the same flashes, and the same virtual noise
        key = f"{sitting.seed} {sitting.subject} {protocol.name}"
        sitting = replace(sitting, seed=zlib.crc32(key.encode()) // 2)
    if played := next(filter(_is_played, newest_first("play")), None):
        log.info("%s is done already.", protocol.name)
    else:
        if not any(map(_is_calibrated, newest_first("calibrate"))):
            log.info("%s", calibrate(protocol, sitting)["verdict"])
        if not (calibrated := next(filter(_is_calibrated, newest_first("calibrate")), None)):
            raise UserError(f"The visit stopped in the {protocol.name} calibration; {GOING_ON}.")
        play(protocol, sitting, model=_model(calibrated, protocol))
        if not _is_played(played := newest_first("play")[0]):
            raise UserError(f"The visit stopped in the {protocol.name} play; {GOING_ON}.")
    result = outcome(read_recording(played.recording).events)
    return {"name": protocol.name, **result, "recording": played.recording, "report": played.report}


def _model(run: Run, protocol: Protocol) -> Path | None:
    """None has `play` train the protocol's decoder on this condition's calibration."""
    return next((path for path in run.models() if Model.load(path).decoder == protocol.decoder.name), None)


def _is_calibrated(run: Run) -> bool:
    if not run.models():
        return False
    done = run.info.get("done", 0) + count_trials(read_parts([run]))
    return done >= planned_trials(restore_protocol(run.info["protocol"]))


def _is_played(run: Run) -> bool:
    try:
        return played_through(read_recording(run.recording).events)
    except UserError:  # as when it crashed before its first sample
        return False
