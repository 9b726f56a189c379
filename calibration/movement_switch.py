"""A switch is pressed by a sustained task or by a brief movement, whichever its recordings show."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ..decode.model import Model
from ..decode.table import DECODERS, Recipe
from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..study.recording import Recording
from .movement import fit_movement
from .movement_marks import known_duration, movements, tasks
from .self_paced import BRIEF
from .switch import train_switch

log = logging.getLogger(__name__)

LONGEST = 3.05  # seconds; a longer trial is taken for a sustained task
CLEARLY = 0.2  # the further share that a less likely reading of the trials must catch
MOST = 0.5  # and the share that the movement detector must pass, in trials that could be sustained
NOT_SUSTAINED = (
    "The switch detects a brief response at one moment of each trial, not a sustained task. If the trials "
    "were cued, it may be hearing the cue; try it on a recording without cues."
)
CUED = (
    "The switch detects the brief response at each trial's onset. If those mark cues and not the movements "
    "themselves, it may be hearing the cue; then give the trials their duration, as with --map CODE=LABEL:4s."
)


def train_any_switch(model: Model, recipe: Recipe, recordings: Sequence[Recording], command: str) -> None:
    """Where the events allow for either, keep the one that catches more when held out.

    If that is the movement detector, `model` becomes one of its family.
    """
    marks = _marks(recordings, command) if model.decoder == "auto" else []
    seconds = median([known_duration(mark) for run in marks for mark in run] or [0.0])
    ours = any(of_type(recording.events, "start") for recording in recordings)  # so they mark cues
    if not any(marks) or seconds > (BRIEF if ours else LONGEST):
        return train_switch(model, recipe.estimator, recordings, command)
    brief, errors = model, []
    try:
        brief = _detector(model, recordings, marks)
        if seconds and not ours and _caught(brief) < 1 - CLEARLY:  # the trials may be centred on them
            middles = [[mark.at(mark.onset + known_duration(mark) / 2) for mark in run] for run in marks]
            centred = _detector(model, recordings, middles)
            brief = centred if _caught(centred) > _caught(brief) + CLEARLY else brief
    except UserError as error:
        errors.append(error)
    if seconds > BRIEF and _caught(brief) <= MOST:
        return train_switch(model, recipe.estimator, recordings, command)
    try:
        train_switch(model, recipe.estimator, recordings, command)
    except UserError as error:
        if brief is model:
            raise (error if any(tasks(each.events) for each in recordings) else errors[0]) from None
    if _caught(brief) > (_share(model) + CLEARLY if seconds > BRIEF else _caught(model)):
        vars(model).update(vars(brief))
        log.info("The events mark brief movements, so the switch uses the movement detector.")
        if seconds > BRIEF:
            model.validation["warnings"].append(NOT_SUSTAINED)
        elif any(mark.trial_type == "trial" and not known_duration(mark) for run in marks for mark in run):
            log.info(CUED)
        for warning in model.validation["warnings"]:
            log.warning("%s", warning)
    return None


def _marks(recordings: Sequence[Recording], command: str) -> list[list[Event]]:
    """Each run's responses, or else its trials, that could press the switch."""
    runs = movements([recording.events for recording in recordings])
    return [[mark for mark in run if command in ("any", "best", mark.label)] for run in runs]


def _detector(model: Model, recordings: Sequence[Recording], marks: Sequence[Sequence[Event]]) -> Model:
    recipe = DECODERS["movement"]["auto"]
    shared = {key: value for key, value in model.settings.items() if key in ("command", "commands")}
    brief = replace(model, family="movement", settings={**recipe.settings, **shared}, estimators={})
    fit_movement(brief, recipe.estimator, recordings, marks)
    return brief


def _caught(model: Model) -> float:
    """The held-out share; none if that may be luck, and less than none if it was not trained."""
    return _share(model) * model.validation.get("above_chance", True)


def _share(model: Model) -> float:
    return (model.validation["self_paced"]["share"] or 0) if model.validation else -1
