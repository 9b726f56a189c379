"""Training the rhythm decoders on cued trials, and judging them on held-out ones."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..decode.bank import covariances, robust_mean, whitening
from ..decode.commands import class_scores
from ..decode.estimator import Decoder
from ..decode.model import Model
from ..decode.table import Recipe
from ..decode.tangent import matrix_function
from ..decode.windows import STEP, UNMARKED, Windows, trial_weights
from ..protocols.errors import UserError
from ..protocols.events import BLINKS, of_type
from ..study.recording import Recording
from .blinks import fit_blinks
from .classes import HeldOut, fit_sharpness, fit_threshold, validate

log = logging.getLogger(__name__)

FOLDS = 5
STRIDE = 2 * STEP  # windows that overlap more add time, and little else
LEAD_IN = 1.0  # seconds before a trial in which the person is taken to be idle
SENSORIMOTOR = re.compile(r"(FC|C|CP|FCC|CCP)(z|[1-6]h?)")
ENOUGH = 6  # sensorimotor channels; with fewer, their neighbours help to cancel the background
NEARBY = re.compile(r"(F|FC|FT|C|T|CP|TP|P)(z|\d+)")


@dataclass(eq=False)
class Trial:
    label: str
    run: int
    windows: np.ndarray  # (n_windows, n_bands, n_channels, n_times)
    lead_in: np.ndarray  # the windows just before it, outside any trial
    fold: int = field(default=0, init=False)


def sensorimotor(names: Sequence[str]) -> list[str]:
    """The FC, C and CP rows; on a sparse cap the rows beside them too; failing that, every channel."""
    for pattern, least in ((SENSORIMOTOR, ENOUGH), (NEARBY, 3)):
        chosen = [name for name in names if pattern.fullmatch(name)]
        if len(chosen) >= least and any(SENSORIMOTOR.fullmatch(name) for name in chosen):
            return chosen
    return list(names)


def train_rhythms(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    settings = model.settings
    if settings.pop("region") == "sensorimotor":
        model.channels = sensorimotor(model.channels)
    settings["channels"] = list(model.channels)
    settings["rate"] = settings["rate"] or model.sfreq
    recentre = settings.pop("recentre") and settings.get("whiten")
    cuts = [_cut(model, recording, run) for run, recording in enumerate(recordings)]
    trials = _usable([trial for each, _ in cuts for trial in each])
    settings["centre"] = _recentre(trials, [mean for _, mean in cuts]) if recentre else None

    split = _assign_folds(trials)
    held_out = []
    for fold in sorted({trial.fold for trial in trials}):
        estimator = _fit(recipe, [trial for trial in trials if trial.fold != fold])
        for trial in (trial for trial in trials if trial.fold == fold):
            scores = class_scores(estimator, np.concatenate([trial.lead_in, trial.windows]))
            held_out.append(HeldOut(trial.label, fold, *np.split(scores, [len(trial.lead_in)])))
    model.estimators["rhythm"] = estimator = _fit(recipe, trials)

    labels = estimator.classes_.tolist()
    model.validation = {**validate(held_out, labels, choose=settings.pop("choose_classes")), "split": split}
    settings["classes"] = model.validation["classes"]
    settings["sharpness"] = fit_sharpness(held_out, labels)
    settings["threshold"] = fit_threshold(held_out, labels, settings["classes"], settings["sharpness"])
    _add_blinks(model, recordings)


def _cut(model: Model, recording: Recording, run: int) -> tuple[list[Trial], np.ndarray | None]:
    """A recording's labelled trials, and its mean covariance."""
    try:
        windows, length = Windows(model.settings, recording.sfreq, STRIDE), model.settings["window"]
    except ValueError:
        raise UserError(
            f"{recording.name} is sampled at {recording.sfreq:g} Hz, too slowly for the {model.decoder} "
            "decoder's bands; record at a higher rate, or choose another decoder."
        ) from None
    events = of_type(recording.events, "trial")
    limits = [*(event.onset for event in events[1:]), np.inf]
    stops = length + STRIDE * np.arange(int(recording.duration / STRIDE) + 1)
    busy, spans = np.zeros(len(stops), bool), []
    for event, limit in zip(events, limits, strict=False):
        end = event.end if event.duration > 0 else min(limit, event.onset + UNMARKED)
        busy |= (stops > event.onset) & (stops - length < end)
        weights = trial_weights(stops, length, event.onset, end)
        if event.label and event.label not in BLINKS:
            spans.append((event.label, weights > weights.max() / 2, np.abs(stops - event.onset) < LEAD_IN))
    wanted = np.any([np.zeros_like(busy), *(task | (near & ~busy) for _, task, near in spans)], axis=0)
    kept, spread = {}, []
    for index, (_, window) in enumerate(windows.push(recording.pick(model.channels))):
        if window is not None:
            if wanted[index]:
                kept[index] = window
            if index % 2 == 0:
                spread.append(covariances(window[None])[0])

    def stack(mask: np.ndarray) -> np.ndarray:
        return np.reshape([kept[each] for each in np.flatnonzero(mask) if each in kept], (-1, *windows.shape))

    trials = [Trial(label, run, stack(task), stack(near & ~busy)) for label, task, near in spans]
    return [trial for trial in trials if len(trial.windows)], robust_mean(
        np.array(spread)
    ) if spread else None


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
    """Hold out whole runs if every class is in two folds or more; else stretches of each class's trials."""
    runs = sorted({trial.run for trial in trials})
    for trial in trials:
        trial.fold = runs.index(trial.run) % FOLDS
    classes = [[each for each in trials if each.label == label] for label in {each.label for each in trials}]
    if all(len({trial.fold for trial in own}) > 1 for own in classes):
        return "run"
    for own in classes:
        for index, trial in enumerate(own):
            trial.fold = index * FOLDS // len(own)
    return "trial"


def _fit(recipe: Recipe, trials: Sequence[Trial]) -> Decoder:
    labels = np.repeat([trial.label for trial in trials], [len(trial.windows) for trial in trials])
    return recipe.estimator.fresh().fit(np.concatenate([trial.windows for trial in trials]), labels)


def _add_blinks(model: Model, recordings: Sequence[Recording]) -> None:
    cued = {trial.label for recording in recordings for trial in of_type(recording.events, "trial")}
    model.settings["blinks"] = blinks = fit_blinks(recordings)
    model.settings["blink_labels"] = [label for label in BLINKS if blinks and label in cued]
    if blinks:
        model.channels = list(dict.fromkeys([*model.channels, *blinks["channels"]]))
        if held_out := blinks.pop("validation", None):
            model.validation["blinks"] = held_out
