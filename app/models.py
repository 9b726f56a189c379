"""Which of a person's models to play with."""

import logging
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from ..calibration.training import suits
from ..decode.model import Model
from ..protocols.errors import UserError
from ..protocols.files import as_typed
from ..protocols.settings import Protocol
from ..study.folder import Run, Study
from .options import Sitting
from .parts import RESUMING, read_parts, runs_behind, train_command, train_on

log = logging.getLogger(__name__)


def is_for(model: Model, protocol: Protocol) -> bool:
    """Whether it was trained on the same kind of task, and on the same flicker."""
    targets = model.settings.get("targets", [])
    same_targets = all(asdict(target) in targets for target in protocol.targets())
    switches = model.settings.get("command") and getattr(protocol.decoder, "command", "")
    family = "rhythm" if switches else model.family  # a switch may have chosen the movement detector
    return family == protocol.decoder.family and same_targets


def newest_model(protocol: Protocol, sitting: Sitting, *, retrain: bool) -> Path | None:
    """From the person's most fitting calibration, trained again if its models are for another use.

    `auto` accepts a model of any decoder, unless `retrain`.
    """
    name = protocol.decoder.name
    for run, models in calibrations(protocol, sitting):
        usable = [path for path, model in models.items() if suits(model, protocol)]
        named = [path for path in usable if models[path].decoder == name]
        if found := named or (usable if name == "auto" and not retrain else []):
            return max(found, key=lambda path: path.stat().st_mtime)
        runs = runs_behind(models[max(models, key=lambda path: path.stat().st_mtime)], run)
        files = ", ".join(each.recording.name for each in runs)
        log.info("Training the %s decoder for %s on %s.", name, protocol.name, files)
        names = (name, *(f"{name}-{number}" for number in range(2, len(models) + 2)))
        path = next(path for path in map(run.model, names) if not path.exists())
        train_on(protocol, runs, read_parts(runs)).save(path)
        return path
    return None


def calibrations(protocol: Protocol, sitting: Sitting) -> Iterator[tuple[Run, dict[Path, Model]]]:
    """Newest first, but real before simulated for a real person, and this protocol's before others'."""

    def fit(run: Run) -> tuple[bool, ...]:
        ran = run.info["protocol"]
        return (
            run.info["simulated"] == sitting.simulate,
            ran["name"] == protocol.name,
            ran["paradigm"] == protocol.paradigm,
        )

    for run in reversed(sorted(Study(sitting.study).runs(sitting.subject), key=fit)):  # noqa: C413
        models = {path: Model.load(path) for path in run.models()}
        if models := {path: model for path, model in models.items() if is_for(model, protocol)}:
            yield run, models


def no_model(protocol: Protocol, sitting: Sitting) -> UserError:
    runs = Study(sitting.study).runs(sitting.subject)
    cut_off = [
        run
        for run in runs
        if (run.info["mode"], run.info["protocol"]["name"]) == ("calibrate", protocol.name)
    ]
    remedy = f" (after an interruption, {RESUMING}), or {train_command(cut_off[-1])}" if cut_off else ""
    slip = "" if runs else "check --subject and --study, or "
    return UserError(
        f"Subject {sitting.subject} has no {protocol.name} model in {sitting.study} yet; "
        f"{slip}run `bciloop calibrate {as_typed(protocol.name)} --subject {sitting.subject}` first{remedy}."
    )
