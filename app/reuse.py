"""`calibrate --reuse`: a short check of an earlier model, instead of a whole calibration."""

import logging
from contextlib import suppress
from typing import Any

from ..calibration.carry_over import carry_over
from ..calibration.training import provenance, suits
from ..decode.model import Model
from ..paradigms import restore_protocol
from ..protocols.errors import UserError
from ..protocols.events import BLINKS
from ..protocols.settings import Protocol
from ..study.folder import Run, Study
from .files import describe_model, write_report
from .models import calibrations
from .options import Sitting
from .parts import by_calibration, count_trials, planned_trials, read_parts, runs_behind, session_of
from .recording import connect, record

log = logging.getLogger(__name__)


def mention_reuse(protocol: Protocol, sitting: Sitting, *, simulated: bool) -> None:
    with suppress(UserError):  # a damaged model must not keep anyone from making a new one
        if (found := _earlier(protocol, sitting, simulated)) and found[0].session != session_of(sitting):
            log.info("There is a model from session %s; --reuse tries it in a short check.", found[0].session)


def check_earlier(protocol: Protocol, sitting: Sitting) -> dict[str, Any]:
    """Record the check, and save the better model, if either is good enough."""
    amplifier = _, header = connect(protocol, sitting)
    if not (found := _earlier(protocol, sitting, header.simulated)):
        raise UserError(
            f"Subject {sitting.subject} has no {protocol.name} model to reuse; calibrate without --reuse."
        )
    source, earlier = found
    runs = runs_behind(earlier, source)
    past = read_parts(runs)
    check = _shortened(protocol, earlier, [channel.name for channel in header.channels()])
    log.info("Checking the model of session %s with %d trials.", source.session, planned_trials(check))
    about = {"check": True, "take": len(Study(sitting.study).runs(sitting.subject))}
    run = record(check, sitting, amplifier, extra=about)
    (today,) = read_parts([run])
    if count_trials([today]) < planned_trials(check):
        raise UserError("The check was ended early, so no model was saved; run the same command again.")
    model, figures = carry_over(check, earlier, by_calibration(runs, past), today)
    result = {**figures, "simulated": today.simulated, "model": None}
    if model:
        model.provenance = provenance(protocol, [*past, today] if figures["reused"] == "both" else past)
        model.save(path := run.model(model.decoder))
        result |= describe_model(model, path)
    return {**result, "recording": run.recording, "report": write_report(run, today, model)}


def _earlier(protocol: Protocol, sitting: Sitting, simulated: bool) -> tuple[Run, Model] | None:
    """The newest model that `play` could use as it is, of the same tasks."""
    tasks = protocol.model_dump()["calibration"].get("tasks", ())
    for run, models in calibrations(protocol, sitting):
        for _, model in sorted(models.items(), key=lambda item: -item[0].stat().st_mtime):
            fits = suits(model, protocol) and protocol.decoder.name in ("auto", model.decoder)
            cued = not tasks or set(model.settings.get("classes", ())) <= set(tasks)
            blinks = set(BLINKS) & set(tasks) <= set(model.settings.get("blink_labels", ()))
            if fits and cued and blinks and run.info["simulated"] == simulated:
                return run, model
    return None


def _shortened(protocol: Protocol, earlier: Model, channels: list[str]) -> Protocol:
    """The first block, spent on the classes that the model plays with, and on the channels at hand."""
    table = protocol.model_dump(mode="json")
    plan, decoder = table["calibration"], table["decoder"]
    plan |= {"words": plan["words"][:1]} if "words" in plan else {"blocks": 1}
    if "tasks" in plan and (classes := earlier.settings.get("classes")):
        plan |= {"tasks": classes, "repeats": plan["repeats"] * len(plan["tasks"]) // len(classes)}
    at_hand = {name.lower(): name for name in channels}
    named = [at_hand[name.lower()] for name in decoder["channels"] if name.lower() in at_hand]
    decoder |= {"name": earlier.decoder, "channels": named or decoder["channels"]}
    decoder |= {key: earlier.derivation[key] for key in ("montage", "clean") if earlier.derivation}
    return restore_protocol(table)
