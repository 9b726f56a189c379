"""A switch is pressed by a sustained task or by a brief movement, whichever its recordings show."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ..decode.model import Model
from ..decode.table import DECODERS, Recipe
from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..study.codes import GUESSED
from ..study.recording import Recording
from .movement import fit_movement
from .movement_marks import movements, tasks
from .self_paced import BRIEF
from .switch import train_switch

log = logging.getLogger(__name__)

CUED = (
    "The switch detects the brief response at each trial's onset. If those mark cues and not the movements "
    "themselves, it may be hearing the cue; then give the trials their duration, as with --map CODE=LABEL:4s."
)


def train_any_switch(model: Model, recipe: Recipe, recordings: Sequence[Recording], command: str) -> None:
    """Where the events allow for either, keep the one that catches more when held out.

    If that is the movement detector, `model` becomes one of its family.
    """
    marks = _brief_marks(recordings, command) if model.decoder == "auto" else []
    if not any(marks):
        return train_switch(model, recipe.estimator, recordings, command)
    detector, errors = DECODERS["movement"]["auto"], []
    shared = {key: value for key, value in model.settings.items() if key in ("command", "commands")}
    brief = replace(model, family="movement", settings={**detector.settings, **shared}, estimators={})
    try:
        fit_movement(brief, detector.estimator, recordings, marks)
    except UserError as error:
        errors.append(error)
    try:
        train_switch(model, recipe.estimator, recordings, command)
    except UserError as error:
        if errors:
            raise (error if any(tasks(each.events) for each in recordings) else errors[0]) from None
    if _caught(brief) > _caught(model):
        vars(model).update(vars(brief))
        log.info("The events mark brief movements, so the switch uses the movement detector.")
        if any(mark.trial_type == "trial" and not _timed(mark) for run in marks for mark in run):
            log.info(CUED)
        for warning in model.validation["warnings"]:
            log.warning("%s", warning)
    return None


def _brief_marks(recordings: Sequence[Recording], command: str) -> list[list[Event]]:
    """Each run's responses, or its trials if they are brief or of no known length."""
    runs = movements([recording.events for recording in recordings])
    if command not in ("any", "best"):
        runs = [[mark for mark in run if mark.label == command] for run in runs]
    trials = of_type((mark for run in runs for mark in run), "trial")
    sustained = trials and median(trial.duration if _timed(trial) else 0 for trial in trials) > BRIEF
    return [] if sustained else runs


def _timed(trial: Event) -> bool:
    return trial.duration > 0 and GUESSED not in trial.extra


def _caught(model: Model) -> float:
    """The held-out share; none if that may be luck, and less than none if it was not trained."""
    validation = model.validation
    return (validation["self_paced"]["share"] or 0) * validation["above_chance"] if validation else -1
