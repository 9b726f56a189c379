"""Training the rhythm decoders on cued trials, and judging them on held-out ones."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..decode.bank import covariances, robust_mean, whitening
from ..decode.commands import class_scores
from ..decode.estimator import Decoder
from ..decode.model import Model
from ..decode.table import WHOLE_CAP, Recipe
from ..decode.tangent import matrix_function
from ..protocols.errors import UserError
from ..protocols.events import BLINKS, of_type
from ..study.recording import Recording
from .artefacts import tell_left_out
from .blinks import fit_blinks
from .classes import HeldOut, confusion, fit_sharpness, fit_threshold, pair_table, table_summary, validate
from .confounds import confound_warnings, confounded
from .cutting import Trial, cut, fit_trials, lessons, stretch_warnings, timed_trials, with_stretches
from .metrics import FOLDS
from .movement_switch import train_any_switch

log = logging.getLogger(__name__)

SHORTEST = 0.5  # seconds: the least that a window is cut down to, for trials shorter than it
SENSORIMOTOR = re.compile(r"(FC|C|CP|FCC|CCP)(z|[1-6]h?)")
ENOUGH = 6  # sensorimotor channels; with fewer, their neighbours help to cancel the background
NEARBY = re.compile(r"(F|FC|FT|C|T|CP|TP|P)(z|\d+)")


def sensorimotor(names: Sequence[str]) -> list[str]:
    """The FC, C and CP rows; on a sparse cap the rows beside them too; failing that, every channel."""
    for pattern, least in ((SENSORIMOTOR, ENOUGH), (NEARBY, 3)):
        chosen = [name for name in names if pattern.fullmatch(name)]
        if len(chosen) >= least and any(SENSORIMOTOR.fullmatch(name) for name in chosen):
            return chosen
    return list(names)


def train_rhythms(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    settings = model.settings
    electrodes = [electrode for name in model.channels for electrode in name.split("-")]
    if settings["region"] == "sensorimotor":
        model.channels = sensorimotor(model.channels)
    elif settings.get("whiten") and not all(map(SENSORIMOTOR.fullmatch, electrodes)):
        settings["bands"] = WHOLE_CAP
    settings["channels"] = list(model.channels)
    settings["rate"] = settings["rate"] or model.sfreq
    settings["recentre"] = bool(settings["recentre"] and settings.get("whiten"))
    if command := settings["command"]:
        # Only bciloop's own calibrations are known to cue the other tasks as no-control.
        foreign = not any(of_type(recording.events, "start") for recording in recordings)
        pooled = command == "best" and foreign and settings.get("whiten")
        train_any_switch(model, recipe, recordings, "any" if pooled else command)
        if model.family == "movement":
            return
    else:
        _train_classes(model, recipe.estimator, recordings)
    if notes := getattr(model.estimators["rhythm"], "notes_", None):
        model.validation["notes"] = notes
    model.validation["warnings"] += confound_warnings(recordings, model.channels)
    if confounded(validation := model.validation) and validation["above_chance"]:
        validation["verdict"] = (
            f"Confounded: {validation['correct']} of {validation['count']} held-out trials came out right, "
            "but perhaps not because of the tasks. Deal with the warnings before relying on that."
        )
    for warning in model.validation["warnings"]:
        log.warning("%s", warning)


def _train_classes(model: Model, estimator: Decoder, recordings: Sequence[Recording]) -> None:
    settings = model.settings
    runs, lone = with_stretches([timed_trials(recording) for recording in recordings])
    lengths = [trial.duration for run in runs for trial in run if trial.label not in (None, *BLINKS)]
    if lengths and settings.get("whiten"):  # or each window would hold the trial before as well
        settings["window"] = float(np.clip(np.median(lengths), SHORTEST, settings["window"]))
    cuts = [cut(model, recording, runs[run], run) for run, recording in enumerate(recordings)]
    trials = _usable([trial for each, _ in cuts for trial in each])
    # Where no run holds two classes, a run's mean is its class, and following it would erase that.
    mixed = len({(trial.run, trial.label) for trial in trials}) > len({trial.run for trial in trials})
    recentre = settings["recentre"] and mixed
    settings["centre"] = _recentre(trials, [mean for _, mean in cuts]) if recentre else None

    split = _assign_folds(trials)
    held_out = _hold_out(model, estimator, trials, sorted({trial.fold for trial in trials}))
    model.estimators["rhythm"] = fit_trials(model, estimator, trials)

    labels = model.estimators["rhythm"].classes_.tolist()
    model.validation = {
        **validate(held_out, labels, choose=settings["choose_classes"], count=settings["commands"]),
        "split": "stretch" if lone else split,
        "warnings": stretch_warnings(lone),
    }
    tell_left_out(model, np.concatenate([trial.clean for trial in trials]), lessons(trials)[2], "windows")
    settings["classes"] = classes = model.validation["classes"]
    settings["sharpness"] = fit_sharpness(held_out, labels)
    settings["threshold"] = fit_threshold(held_out, labels, classes, settings["sharpness"])
    if settings["paper_split"]:
        segments = [each for trial in held_out for each in trial.segments()]
        model.validation["segments"] = _by_segment(segments, labels, classes)
        shuffled = _hold_out(model, estimator, _shuffled_segments(trials), [0, 1])
        model.validation["optimistic"] = _by_segment(shuffled, labels, classes)


def _hold_out(model: Model, estimator: Decoder, trials: Sequence[Trial], folds: list[int]) -> list[HeldOut]:
    held_out = []
    for fold in folds:
        fitted = fit_trials(model, estimator, [trial for trial in trials if trial.fold != fold])
        own = [trial for trial in trials if trial.fold == fold]
        parts = [part for trial in own for part in (trial.lead_in, trial.windows)]
        scores = class_scores(fitted, np.concatenate(parts))
        scores = np.split(scores, np.cumsum([len(part) for part in parts]))
        held_out += [HeldOut(trial.label, fold, *scores[2 * n : 2 * n + 2]) for n, trial in enumerate(own)]
    return held_out


def _shuffled_segments(trials: Sequence[Trial]) -> list[Trial]:
    """Each window as a trial of its own, in one of two random halves of its class."""
    segments = [
        Trial(t.label, t.run, window[None], t.lead_in[:0], clean[None])
        for t in trials
        for window, clean in zip(t.windows, t.clean, strict=True)
    ]
    order = sorted(np.random.default_rng(0).permutation(len(segments)), key=lambda n: segments[n].label)
    for place, index in enumerate(order):
        segments[index].fold = place % 2
    return segments


def _by_segment(segments: Sequence[HeldOut], labels: Sequence[str], classes: Sequence[str]) -> dict[str, Any]:
    return {**table_summary([confusion(segments, labels, classes)]), "pairs": pair_table(segments, labels)}


def _usable(trials: Sequence[Trial]) -> list[Trial]:
    counts = Counter(trial.label for trial in trials)
    rare = [label for label, count in counts.items() if count < 2]
    if len(counts) - len(rare) < 2:
        found = ", ".join(f"{count} of {label}" for label, count in counts.items()) or "none"
        raise UserError(
            f"Training needs at least 2 labelled trials of each of 2 classes, and found {found}; record a "
            "longer calibration, or give each `trial` event its `label`."
        )
    if rare:
        log.warning("Training without %s: one trial is too few. Record more.", ", ".join(rare))
    return [trial for trial in trials if trial.label not in rare]


def _recentre(trials: Sequence[Trial], means: Sequence[np.ndarray | None]) -> dict[str, Any]:
    """Whiten each run's trials by its own mean, and return what `Centre` starts from.

    A run of a single class takes the mean of all runs, since its own would erase that class.
    """
    by_run = {run: mean for run, mean in enumerate(means) if mean is not None}
    overall = robust_mean(np.array(list(by_run.values())))
    for run, mean in by_run.items():
        own = [trial for trial in trials if trial.run == run]
        whitener = whitening(mean if len({trial.label for trial in own}) > 1 else overall)
        for trial in own:
            trial.windows, trial.lead_in = whitener @ trial.windows, whitener @ trial.lead_in
    whitener = whitening(overall)
    empty = np.eye(overall.shape[-1]) - whitener @ overall @ whitener  # the axes that hold no signal
    marks = [
        robust_mean(np.concatenate([covariances(trial.windows) for trial in trials if trial.label == label]))
        for label in sorted({trial.label for trial in trials})
    ]
    unmark = matrix_function(np.array(marks) + empty, lambda values: np.maximum(values, 0.05) ** -0.5)
    return {"mean": overall, "unmark": unmark}


def _assign_folds(trials: Sequence[Trial]) -> str:
    """Hold out whole runs if they are fairly even and each class is in two; else stretches of trials."""
    runs = sorted({trial.run for trial in trials})
    for trial in trials:
        trial.fold = runs.index(trial.run) % FOLDS
    classes = [[each for each in trials if each.label == label] for label in {each.label for each in trials}]
    even = max(Counter(trial.fold for trial in trials).values()) <= 0.7 * len(trials)
    if even and all(len({trial.fold for trial in own}) > 1 for own in classes):
        return "run"
    for own in classes:
        for index, trial in enumerate(own):
            trial.fold = index * FOLDS // len(own)
    return "trial"


def add_blinks(model: Model, recordings: Sequence[Recording]) -> None:
    """Blinks are read from a channel as it was recorded, since cleaning is there to remove them."""
    cued = {trial.label for recording in recordings for trial in of_type(recording.events, "trial")}
    model.settings["blinks"] = blinks = fit_blinks(recordings)
    model.settings["blink_labels"] = [label for label in BLINKS if blinks and label in cued]
    if blinks:
        blinks["channels"] = [model.add_recorded(name) for name in blinks["channels"]]
        if held_out := blinks.pop("validation", None):
            model.validation["blinks"] = held_out
