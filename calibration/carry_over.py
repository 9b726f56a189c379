"""Carrying a model over to another day, judged on a short check recorded that day."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..decode.model import Model
from ..protocols.errors import UserError
from ..protocols.events import BLINKS, Event, of_type
from ..protocols.settings import Protocol
from ..study.recording import Recording
from .channels import on_channels, working
from .metrics import USABLE, summarise
from .parts import without
from .progress import in_figures
from .training import decode_recording, train

log = logging.getLogger(__name__)

FOLDS = 3
NAMES = {"earlier": "the earlier model", "both": "a model of both days"}


def carry_over(
    protocol: Protocol, earlier: Model, past: Sequence[Recording], today: Recording
) -> tuple[Model | None, dict[str, Any]]:
    """The better of `earlier` and a model of `past` and `today`, or None if neither will do; and the figures.

    Each of today's trials is decoded by models that never saw it, chosen between on the other folds' trials.
    """
    if classes := earlier.settings.get("classes", []):  # both must answer the same question
        protocol = _with_decoder(protocol, choose_classes=False)
        past, today = [_only(each, classes) for each in past], _only(today, classes)
    alive = working([today])
    past = [on_channels(each, alive) for each in past]
    if named := [name for name in protocol.decoder.channels if name in alive]:
        protocol = _with_decoder(protocol, channels=named)
    if lost := ", ".join(name for name in earlier.inputs if name not in alive):
        if not past:
            raise UserError(
                f"The earlier model needs {lost}, and its recordings are gone; calibrate in full."
            )
        log.warning("There is no signal from %s today, so the earlier model is trained again without.", lost)
        earlier = train(protocol, past)

    trials = [trial for trial in of_type(today.events, "trial") if trial.label not in (None, *BLINKS)]
    if len(trials) < 2:
        raise UserError("The check holds too few trials that the earlier model knows; calibrate in full.")
    folds = np.arange(len(trials)) * min(FOLDS, len(trials)) // len(trials)
    chance = _chance(trials, classes, can_favour=earlier.family != "flash")
    right = {"earlier": _right(earlier, protocol, today, trials)}
    log.info(
        "The earlier model today: %s.", in_figures(summarise(right["earlier"].sum(), len(trials), chance))
    )
    models = {"earlier": earlier}
    try:
        if past:
            right["both"] = _right_held_out(protocol, past, today, trials, folds)
            models["both"] = train(protocol, [*past, today])
    except UserError as error:
        log.warning("The two days cannot be trained on together. %s", error)

    def better(among: np.ndarray) -> str:
        """A tie goes to the model that has seen today's cap."""
        return max(reversed(models), key=lambda name: right[name][among].sum())

    correct = sum(right[better(folds != fold)][folds == fold].sum() for fold in np.unique(folds))
    summary, best = summarise(correct, len(trials), chance), better(folds >= 0)
    usable = summary["above_chance"] and summary["accuracy"] >= USABLE
    each = {name: summarise(right[name].sum(), len(trials), chance) for name in models}
    result = f"held out on today's trials, {in_figures(summary)}"
    verdict = (
        f"Ready to play with {NAMES[best]}: {result}."
        if usable
        else f"Not good enough to reuse: {result}. Check the electrodes, and calibrate in full."
    )
    figures = {**summary, "verdict": verdict, "check": each, "reused": best if usable else None}
    kept = {key: value for key, value in models[best].validation.items() if key in ("classes", "warnings")}
    return replace(models[best], validation=kept | figures) if usable else None, figures


def _with_decoder(protocol: Protocol, **changes: Any) -> Protocol:
    return protocol.model_copy(update={"decoder": protocol.decoder.model_copy(update=changes)})


def _only(recording: Recording, classes: Collection[str]) -> Recording:
    """Blinks stay, for their own detector."""
    trials = of_type(recording.events, "trial")
    return without(recording, [trial.trial for trial in trials if trial.label not in (*classes, *BLINKS)])


def _chance(trials: Sequence[Event], classes: Collection[str], *, can_favour: bool) -> float:
    """A decoder that can favour a label could always give the commonest."""
    guessing = float(np.mean([1 / len(classes or trial.choices) for trial in trials]))
    commonest = max(Counter(trial.label for trial in trials).values()) / len(trials)
    return max(guessing, commonest) if can_favour else guessing


def _right(model: Model, protocol: Protocol, today: Recording, trials: Sequence[Event]) -> np.ndarray:
    """Whether each trial is decoded as cued, as it would be in play."""
    decisions = decode_recording(replace(model, options=protocol.decoder.options()), today)
    answers = {decision.trial: decision.label for decision in decisions}
    return np.array([answers.get(trial.trial) == trial.label for trial in trials])


def _right_held_out(
    protocol: Protocol,
    past: Sequence[Recording],
    today: Recording,
    trials: Sequence[Event],
    folds: np.ndarray,
) -> np.ndarray:
    right = np.zeros(len(trials), bool)
    for fold in np.unique(folds):
        held = [trial for trial, own in zip(trials, folds, strict=True) if own == fold]
        model = train(protocol, [*past, without(today, [trial.trial for trial in held])])
        right[folds == fold] = _right(model, protocol, today, held)
    return right
