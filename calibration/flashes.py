"""Training a flash decoder, and validating it on held-out letters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from ..decode.estimator import Decoder
from ..decode.evidence import Tally, fit_evidence
from ..decode.flashes import front_end
from ..decode.model import Model
from ..decode.signal import interpolate
from ..decode.table import Recipe
from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..study.channels import find_channels
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out, unspoilt
from .metrics import FOLDS, summarise
from .verdicts import Remedies, trial_verdict

CHUNK = 4096  # samples that are filtered at once: they stay in the cache, and no copy is large
REMEDIES = Remedies(
    unusable="Check the electrodes' contact, remind the participant to count the flashes of the cued symbol, "
    "and calibrate again with more trials.",
    weak="Check the electrodes at the back of the head, and calibrate again with more trials or rounds.",
)


@dataclass
class Letter:
    """A labelled trial."""

    trial: Event
    flashes: list[Event]
    whole: np.ndarray  # (n_flashes,): whether all of the flash's samples are there
    epochs: np.ndarray  # (n_whole, n_channels, n_times)
    targets: np.ndarray  # (n_whole,): whether the flash lit the trial's label
    clean: np.ndarray  # (n_whole,): whether eyes and muscles left it unspoilt
    scores: np.ndarray = field(init=False)  # (n_whole,), from a decoder that never saw this letter


def flashes_by_trial(recording: Recording) -> dict[int | None, list[Event]]:
    by_trial = defaultdict(list)
    for flash in of_type(recording.events, "flash"):
        by_trial[flash.trial].append(flash)
    return by_trial


def cut_letters(model: Model, recording: Recording) -> Iterator[Letter]:
    """The labelled trials, with the epochs that the listener would read."""
    causal_filter, offsets = front_end(model.settings, recording.sfreq)
    rows = find_channels(model.channels, recording.channels, recording.name)
    filtered = np.empty((len(rows), recording.data.shape[1]))
    for start in range(0, filtered.shape[1], CHUNK):
        filtered[:, start : start + CHUNK] = causal_filter(recording.data[rows, start : start + CHUNK])
    by_trial = flashes_by_trial(recording)
    for trial in of_type(recording.events, "trial"):
        if trial.label in trial.choices and (flashes := by_trial[trial.trial]):
            times = np.add.outer([flash.onset for flash in flashes], offsets)
            epochs = interpolate(filtered, times * recording.sfreq).swapaxes(0, 1)
            whole = np.asarray(np.isfinite(epochs).all(axis=(1, 2)))
            targets = np.array([trial.label in flash.items for flash in flashes])
            clean = unspoilt(recording, times[whole, 0], times[whole, -1])
            yield Letter(trial, flashes, whole, np.ascontiguousarray(epochs[whole]), targets[whole], clean)


def usable_letters(model: Model, recordings: Sequence[Recording]) -> list[Letter]:
    """Those with flashes both on and off the target."""
    letters = (letter for recording in recordings for letter in cut_letters(model, recording))
    return [letter for letter in letters if letter.targets.any() and not letter.targets.all()]


def train_flashes(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    letters = usable_letters(model, recordings)
    if len(letters) < 2:
        raise UserError(
            f"Training needs at least 2 labelled trials with flashes on and off the target, and found "
            f"{len(letters)}; record a longer calibration, or give each `trial` event its `label`."
        )
    n_folds = min(FOLDS, len(letters))
    outcomes = []
    splits = [
        (letters[fold::n_folds], [each for index, each in enumerate(letters) if index % n_folds != fold])
        for fold in range(n_folds)
    ]
    for held_out, others in splits:
        estimator = _fit(recipe, others)
        for letter in held_out:
            letter.scores = estimator.decision_function(letter.epochs)
    for held_out, others in splits:
        evidence = _evidence(others)
        outcomes += [_spell(letter, evidence, model.options) for letter in held_out]
    model.estimators["flash"] = _fit(recipe, letters)
    model.settings["evidence"] = _evidence(letters)
    model.validation = _validation(letters, outcomes, model.options)
    tell_left_out(model, np.concatenate([letter.clean for letter in letters]), _used(letters), "flashes")


def _used(letters: Sequence[Letter]) -> np.ndarray:
    clean = np.concatenate([letter.clean for letter in letters])
    return learnable(clean, np.concatenate([letter.targets for letter in letters]))


def _fit(recipe: Recipe, letters: Sequence[Letter]) -> Decoder:
    epochs = np.concatenate([letter.epochs for letter in letters])
    targets, used = np.concatenate([letter.targets for letter in letters]), _used(letters)
    return recipe.estimator.fresh().fit(epochs if used.all() else epochs[used], targets[used])


def _evidence(letters: Sequence[Letter]) -> dict[str, Any]:
    return fit_evidence(
        [(letter.scores, _onsets(letter)[letter.whole], letter.targets) for letter in letters]
    )


def _onsets(letter: Letter) -> np.ndarray:
    return np.array([flash.onset for flash in letter.flashes])


@dataclass
class Outcome:
    """Whether a held-out letter came out right."""

    by_rounds: list[bool]  # after each round, of which the last may be cut short
    at_stop: bool
    rounds: float  # until the stop
    round_length: int


def _spell(letter: Letter, evidence: Mapping[str, Any], options: Mapping[str, Any]) -> Outcome:
    tally, by_rounds, stop = Tally(letter.trial, evidence), [], None
    scores = np.full(len(letter.flashes), np.nan)
    scores[letter.whole] = letter.scores
    for flash, score in zip(letter.flashes, scores.tolist(), strict=True):
        tally.add(flash, score)
        if tally.flashes % tally.round_length == 0 or tally.flashes == len(scores):
            by_rounds.append(tally.best(options)[0] == letter.trial.label)
        if stop is None and tally.settled(options):
            stop = tally.best(options)[0] == letter.trial.label, tally.flashes
    right, flashes = stop or (by_rounds[-1], tally.flashes)
    return Outcome(by_rounds, right, flashes / tally.round_length, tally.round_length)


def _validation(
    letters: Sequence[Letter], outcomes: Sequence[Outcome], options: Mapping[str, Any]
) -> dict[str, Any]:
    """A letter with fewer rounds than the others keeps its last answer in `accuracy_by_rounds`."""
    chance = float(np.mean([1 / len(letter.trial.choices) for letter in letters]))
    summary = summarise(sum(each.by_rounds[-1] for each in outcomes), len(outcomes), chance)
    targets = np.concatenate([letter.targets for letter in letters])
    interval = np.median(np.concatenate([np.diff(_onsets(letter)) for letter in letters]))
    return {
        **summary,
        "verdict": trial_verdict(summary, REMEDIES),
        "auc": float(roc_auc_score(targets, np.concatenate([letter.scores for letter in letters]))),
        "accuracy_by_rounds": [
            float(np.mean([each.by_rounds[:rounds][-1] for each in outcomes]))
            for rounds in range(1, max(len(each.by_rounds) for each in outcomes) + 1)
        ],
        "round_seconds": float(interval * np.median([each.round_length for each in outcomes])),
        "n_choices": round(1 / chance),
        "stopping": {
            "rule": options["stop"],
            "accuracy": float(np.mean([each.at_stop for each in outcomes])),
            "rounds": float(np.mean([each.rounds for each in outcomes])),
        },
    }
