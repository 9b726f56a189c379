"""The commands with someone in the chair: calibrate, play and the demo."""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calibration.derivation import montage_of
from ..calibration.flicker import untrained_model
from ..calibration.outcome import outcome
from ..decode.model import Model
from ..decode.plugin import check_plugins
from ..paradigms import rules_class
from ..paradigms.rules import Frame
from ..protocols.errors import UserError
from ..protocols.files import as_typed, read_table
from ..protocols.settings import Protocol
from ..study import bids
from ..study.channels import find_channels
from ..study.folder import Study, check_label
from ..study.reading import read_recording
from .files import describe_model, write_report
from .models import is_for, newest_model, no_model
from .options import Choice, Sitting
from .parts import (
    RESUMING,
    count_trials,
    latest_calibration,
    parts_of,
    planned_trials,
    read_parts,
    train_on,
    unfinished,
)
from .recording import checked_destination, connect, record, with_screen_settled
from .reuse import check_earlier, mention_reuse

log = logging.getLogger(__name__)


def calibrate(
    protocol: Protocol, sitting: Sitting, *, fresh: bool = False, reuse: bool = False
) -> dict[str, Any]:
    """Record the trials that are left (all if `fresh`), train this person's model, and report."""
    seed, sitting = sitting.seed, _settled(sitting)
    if reuse:
        return check_earlier(protocol, sitting)
    amplifier = _, header = connect(protocol, sitting)
    planned, extra = planned_trials(protocol), {}
    if not fresh and (left := unfinished(protocol, replace(sitting, seed=seed), simulated=header.simulated)):
        last = left.runs[-1]
        log.info(
            "Resuming run %d after %d of %d trials; --fresh starts over.", last.number, left.done, planned
        )
        extra = {"continues": [run.folder.name for run in left.runs], "done": left.done, "take": last.number}
        sitting = replace(sitting, seed=last.info["seed"], session=last.session)
    elif not fresh:
        mention_reuse(protocol, sitting, simulated=header.simulated)
    remedy = RESUMING + (", without --fresh" if fresh else "")
    with _naming(remedy, protocol, sitting):
        run = record(protocol, sitting, amplifier, extra=extra)
    recordings = read_parts(runs := parts_of(run))
    if cut_short := (done := run.info.get("done", 0) + count_trials(recordings[-1:])) < planned:
        log.warning("The calibration ended after %d of %d trials; %s.", done, planned, remedy)
    log.info("Training the %s decoder.", protocol.decoder.name)
    try:
        model = train_on(protocol, runs, recordings)
    except UserError as error:
        kept = f"the recording is kept in {run.folder}" + (f", and {remedy}" if cut_short else "")
        raise UserError(f"{str(error).rstrip('.')} ({kept}).") from None
    model.save(path := run.model(model.decoder))
    return {
        **describe_model(model, path),
        "recording": run.recording,
        "recordings": [each.recording for each in runs],
        "report": write_report(run, recordings[-1], model),
    }


@contextmanager
def _naming(remedy: str, protocol: Protocol, sitting: Sitting) -> Iterator[None]:
    """Add the remedy to whatever interrupts a calibration that has begun to record."""
    before = latest_calibration(protocol, sitting)
    try:
        yield
    except (UserError, KeyboardInterrupt) as error:
        if latest_calibration(protocol, sitting) == before:
            raise
        if isinstance(error, UserError):
            raise UserError(f"{str(error).rstrip('.')} ({remedy}).") from None
        log.warning("The calibration is not finished; %s.", remedy)
        raise


def play(
    protocol: Protocol, sitting: Sitting, *, model: Path | None = None, retrain: bool = False
) -> dict[str, Any]:
    """Run live with `model`, or the person's newest (see `newest_model`), or one that needs no training."""
    sitting = _settled(sitting)
    path = model.resolve() if model else newest_model(protocol, sitting, retrain=retrain)
    trained = Model.load(path) if path else None
    if trained and not is_for(trained, protocol):
        raise UserError(
            f"{path} was not trained for {protocol.name}; run `bciloop calibrate {as_typed(protocol.name)}`."
        )
    if trained:
        check_plugins(trained)
    if not (trained or protocol.targets()):
        raise no_model(protocol, sitting)
    if trained and (classes := trained.settings.get("classes")):  # rules refuse these on their first frame
        rules_class(protocol)(protocol, "play", seed=0, classes=classes).step(Frame(0.0))
    amplifier = _, header = connect(protocol, sitting)
    if not trained:
        cap, source = header.channels(), f"the stream {header.name!r}"
        montage = montage_of(protocol.decoder, cap, source)
        named = dict.fromkeys(
            find_channels([] if montage.weights else protocol.decoder.channels, cap, source)
        )
        channels = [cap[row].name for row in named] or [each.name for each in cap if each.kind == "eeg"]
        if not (trained := untrained_model(protocol, list(montage.weights) or channels, header.sfreq)):
            raise no_model(protocol, sitting)
        if montage.weights:
            montage.freeze(trained, protocol.decoder)
        log.info("Subject %s has no model for %s, so this plays without one.", sitting.subject, protocol.name)
    run = record(protocol, sitting, amplifier, trained, path)
    recording = read_recording(run.recording)
    commands = trained.settings.get("classes", []) if protocol.decoder.options().get("self_paced") else []
    return {
        **outcome(recording.events, commands=commands),
        "simulated": recording.simulated,
        "model": path or run.untrained_model,
        "recording": run.recording,
        "report": write_report(run, recording, None),
    }


def demo(choice: Choice, sitting: Sitting) -> dict[str, Any]:
    """A virtual participant calibrates and plays. In real time, the protocol is cut down to a few minutes."""
    choice = replace(choice, settings={"display.fullscreen": False, **choice.settings})
    cuts = read_table(choice.source).get("demo")
    cuts = cuts if isinstance(cuts, dict) else {}
    protocol = choice.load(short=not sitting.fast or "oversized" in cuts)
    sitting = _settled(replace(sitting, simulate=True))
    checked_destination(protocol, sitting, simulated=True)
    skipped = not sitting.fast and ("calibration" not in cuts or "oversized" in cuts)
    if skipped:
        log.info("This calibration takes too long to watch, so it runs on a virtual clock.")
    trained = calibrate(protocol, replace(sitting, fast=sitting.fast or skipped), fresh=True)
    log.info("%s", trained["verdict"])
    played = play(protocol, sitting, model=trained["model"])
    dataset = bids.export(Study(sitting.study), sitting.study / "bids").root
    return {**played, "report": trained["report"], "play_report": played["report"], "bids": dataset}


def _settled(sitting: Sitting) -> Sitting:
    """Check the labels and the display, and draw a seed."""
    subject = check_label(sitting.subject, "--subject")
    session = None if sitting.session is None else check_label(sitting.session, "--session")
    seed = secrets.randbelow(2**31) if sitting.seed is None else sitting.seed
    return with_screen_settled(replace(sitting, subject=subject, session=session, seed=seed))
