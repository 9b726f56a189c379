"""Training a detector of brief movements, and validating it on blocks in time."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..decode.estimator import Decoder
from ..decode.model import Model
from ..decode.movement import evidence, threshold
from ..decode.signal import interpolate
from ..decode.table import Recipe
from ..decode.windows import band_filter
from ..protocols.errors import UserError
from ..protocols.events import GAP, IDLE, INTERRUPTED, Event
from ..protocols.movement import MOVEMENT
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out, unspoilt
from .cutting import fit, stream, window_stops
from .metrics import FOLDS
from .movement_marks import EARLY, LATE, movements, within
from .movement_scores import Block, Judge, against_chance
from .thresholds import rest_warnings
from .verdicts import paced_verdict

log = logging.getLogger(__name__)

FEWEST = 5  # movements
GUARD = 3.0  # seconds from a movement's window to one that is learnt as rest, unless the recipe says
MOST_REST = 1500  # windows that are learnt from
STRETCH = 20.0  # seconds that make a group, for an estimator's own folds
BATCH = 256  # windows that are scored at once
AWAY = ("instruction", "break", "pause", GAP, INTERRUPTED)  # spans that are neither movement nor rest


@dataclass(eq=False)
class _Run:
    recording: Recording
    marks: list[Event]
    start: float  # on the clock of all runs laid end to end

    @property
    def onsets(self) -> np.ndarray:
        return np.sort([mark.onset for mark in self.marks])

    def spans(self, kinds: tuple[str, ...], after: float = 0.0) -> list[tuple[float, float]]:
        events = self.recording.events
        return [(each.onset, each.end + after) for each in events if each.trial_type.startswith(kinds)]


@dataclass
class _Lessons:
    X: np.ndarray
    labels: np.ndarray  # the movement's own, or rest
    stops: np.ndarray  # on the common clock
    clean: np.ndarray  # of the windows before any were left out: which eyes and muscles left unspoilt
    used: np.ndarray  # and which are here

    def fit(self, model: Model, estimator: Decoder, rows: np.ndarray, wanted: np.ndarray) -> Decoder:
        """Teach it to tell the `wanted` windows from the others among `rows`."""
        if min(np.sum(rows & wanted), np.sum(rows & ~wanted)) < 2:
            raise UserError(
                "There are too few clean movements, or too little rest between them, to train a detector and "
                "test it; record more movements, at least 7 s apart."
            )
        groups = np.unique(self.stops[rows] // STRETCH, return_inverse=True)[1]
        return fit(model, estimator, self.X[rows], np.where(wanted, MOVEMENT, IDLE)[rows], groups)


def train_movement(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    fit_movement(model, recipe.estimator, recordings, movements([each.events for each in recordings]))
    for warning in model.validation["warnings"]:
        log.warning("%s", warning)


def fit_movement(
    model: Model, estimator: Decoder, recordings: Sequence[Recording], marks: Sequence[Sequence[Event]]
) -> None:
    """Train on each recording's `marks`, whose labels the decisions will carry."""
    settings = model.settings
    first, last = settings["span"]
    settings.setdefault("order", (1, 4))
    settings |= {"channels": list(model.channels), "bands": [settings["band"]], "window": last - first}
    starts = np.cumsum([0.0, *(recording.duration for recording in recordings)]).tolist()
    runs = [
        _Run(recording, [mark for mark in own if 0 <= mark.onset < recording.duration], start)
        for recording, own, start in zip(recordings, marks, starts, strict=False)
    ]
    onsets = np.concatenate([run.start + run.onsets for run in runs])
    if len(onsets) < FEWEST:
        raise UserError(
            f"A movement detector needs at least {FEWEST} marked movements, and there are {len(onsets)}; "
            "record more, and mark each with a `response` event at its onset."
        )
    lessons = _lessons(model, runs)
    moving = lessons.labels != IDLE
    # Each block has a fifth of the movements. No window that is learnt from shares a sample with its windows.
    cuts = np.arange(1, FOLDS) * len(onsets) // FOLDS
    edges = np.array([-np.inf, *(onsets[cuts - 1] + onsets[cuts]) / 2, np.inf])
    gap, held_out = settings["window"], []
    for fold in range(FOLDS):
        known = (lessons.stops < edges[fold] - gap) | (lessons.stops > edges[fold + 1] + gap)
        held_out.append(lessons.fit(model, estimator, known, moving))
    blocks = [block for run in runs for block in _listen(model, run, held_out, edges)]

    model.estimators["movement"] = detector = lessons.fit(model, estimator, np.ones_like(moving), moving)
    labels = sorted(label for label, count in Counter(lessons.labels[moving].tolist()).items() if count > 1)
    for label in labels if labels[1:] else ():  # the movement's name is that of its keenest detector
        own = lessons.labels == label
        model.estimators[f"movement/{label}"] = lessons.fit(model, estimator, own | ~moving, own)
    settings["classes"] = [*(labels or [MOVEMENT]), IDLE]
    model.validation = _validate(model, blocks)
    tell_left_out(model, lessons.clean, lessons.used, "windows")
    if notes := getattr(detector, "notes_", None):
        model.validation["notes"] = notes


def _validate(model: Model, blocks: Sequence[Block]) -> dict[str, Any]:
    """Set the threshold, and judge each block at the one that the other blocks would set."""
    settings, options = model.settings, model.options
    judge = Judge(settings["step"], settings["debounce"])
    settings["switch"] = judge.table(blocks)
    settings["threshold"] = threshold(settings["switch"], options)
    tables = [judge.table([each for each in blocks if each.fold != fold]) for fold in range(FOLDS)]
    scores = judge.scores(blocks, [threshold(tables[block.fold], options) for block in blocks])
    summary = against_chance(scores)
    result = f"{scores['caught']} of {scores['events']} held-out movements were caught"
    own = options.get("own_threshold")
    return {
        **summary,
        "verdict": paced_verdict(result, scores, summary["above_chance"], "with brisk movements, well apart"),
        "classes": settings["classes"],
        "split": "block",
        "self_paced": {**scores, "curve": judge.curve(blocks)},
        "warnings": [] if own else rest_warnings(scores["idle_seconds"], options["false_per_minute"]),
    }


def cut_windows(model: Model, recording: Recording, stops: np.ndarray) -> np.ndarray:
    """The (n_windows, n_channels, n_times) windows that the listener would get at any `stops`."""
    settings = model.settings
    signal = band_filter(settings["band"], settings, recording.sfreq)(recording.pick(settings["channels"]))
    offsets = np.arange(1 - round(settings["window"] * settings["rate"]), 1) / settings["rate"]
    return interpolate(signal, (stops[:, None] + offsets) * recording.sfreq).transpose(1, 0, 2)


def _lessons(model: Model, runs: Sequence[_Run]) -> _Lessons:
    """Every movement and an even sample of rest. Marked artefacts are left out, unless most are spoilt."""
    length, latency = model.settings["window"], model.settings["span"][1]
    guard = model.settings.get("guard", GUARD)
    pitch = max(sum(run.recording.duration for run in runs) / MOST_REST, 0.25)
    parts = []
    for run in runs:
        grid = np.arange(length, run.recording.duration, pitch)
        near = [(stop - guard, stop + guard) for stop in run.onsets + latency]
        rest = grid[~within(grid, near + run.spans(AWAY, length))]
        stops = np.array([*(mark.onset + latency for mark in run.marks), *rest])
        labels = np.array([*(mark.label for mark in run.marks), *[IDLE] * len(rest)], str)
        order = np.argsort(stops)
        stops, labels = stops[order], labels[order]
        X = cut_windows(model, run.recording, stops)
        whole = np.isfinite(X).all(axis=(1, 2))
        clean = unspoilt(run.recording, stops - length, stops)
        sound = ~within(stops, run.spans(("BAD",), length)) | ~clean  # under no other kind of bad span
        parts.append([each[whole] for each in (X, labels, run.start + stops, clean, sound)])
    X, labels, stops, clean, sound = (np.concatenate(column) for column in zip(*parts, strict=True))
    used = learnable(clean, labels, least=FEWEST)
    kept = used.copy()
    kept[used] = learnable(sound[used], labels[used], least=FEWEST)
    return _Lessons(X[kept], labels[kept], stops[kept], clean, used)


def _listen(model: Model, run: _Run, held_out: Sequence[Decoder], edges: np.ndarray) -> list[Block]:
    """Replay a whole run, artefacts and all, each block through the estimator that has not seen it."""
    step = model.settings["step"]
    stops = window_stops(model, run.recording, step)
    folds, scores = np.searchsorted(edges, run.start + stops) - 1, np.full(len(stops), np.nan)
    windows = stream(model, run.recording, step)
    whole = ((index, window) for index, (_, window) in enumerate(windows) if window is not None)
    while batch := list(islice(whole, BATCH)):
        at, X = np.array([index for index, _ in batch]), np.concatenate([window for _, window in batch])
        for fold in np.unique(folds[at]).tolist():
            scores[at[folds[at] == fold]] = evidence(held_out[fold], X[folds[at] == fold])
    busy = [(onset - EARLY, onset + LATE) for onset in run.onsets] + run.spans(AWAY)
    idle = np.isfinite(scores) & ~within(stops, busy)
    homes = np.searchsorted(edges, run.start + run.onsets) - 1  # each movement's fold
    return [
        Block(
            fold, stops[folds == fold], scores[folds == fold], idle[folds == fold], run.onsets[homes == fold]
        )
        for fold in np.unique(folds).tolist()
    ]
