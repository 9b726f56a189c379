"""Cutting recordings into the windows that a rhythm decoder learns from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..decode.bank import covariances, robust_mean
from ..decode.estimator import Decoder, fit_grouped
from ..decode.model import Model
from ..decode.windows import STEP, UNMARKED, Windows, trial_weights
from ..protocols.errors import UserError
from ..protocols.events import BLINKS, Event, of_type
from ..study.recording import Recording
from .artefacts import learnable, unspoilt
from .metrics import FOLDS

STRIDE = 2 * STEP  # windows that overlap more add time, and little else
LEAD_IN = 1.0  # seconds before a trial in which the person is taken to be idle
LONG = 8.0  # seconds; a class's only trial is cut into stretches if it lasts this long
STRETCH = 5.0  # seconds, at least, unless that would give fewer than three
APART = 1.0  # seconds left out between stretches


@dataclass(eq=False)
class Trial:
    label: str
    run: int
    windows: np.ndarray  # (n_windows, n_bands, n_channels, n_times)
    lead_in: np.ndarray  # the windows just before it, outside any trial
    clean: np.ndarray  # (n_windows,): whether eyes and muscles left it unspoilt
    fold: int = field(default=0, init=False)


def timed_trials(recording: Recording, unmarked: float = UNMARKED) -> list[Event]:
    """Its trials, of which those with no duration last until the next, or `unmarked` seconds at most."""
    trials = of_type(recording.events, "trial")
    limits = [*(trial.onset for trial in trials[1:]), recording.duration]
    return [
        trial if trial.duration > 0 else replace(trial, duration=max(min(limit - trial.onset, unmarked), 0))
        for trial, limit in zip(trials, limits, strict=False)
    ]


def with_stretches(runs: Sequence[Sequence[Event]]) -> tuple[list[list[Event]], list[str]]:
    """Each run's trials, with a class's one long trial cut into separated stretches; and those classes."""
    counts = Counter(trial.label for run in runs for trial in run)
    lone = [
        trial.label
        for run in runs
        for trial in run
        if trial.label and trial.label not in BLINKS and counts[trial.label] == 1 and trial.duration >= LONG
    ]

    def parts(trial: Event) -> list[Event]:
        count = int(np.clip(trial.duration // STRETCH, 3, 4 * FOLDS)) if trial.label in lone else 1
        pitch = (trial.duration + APART) / count
        return [replace(trial, onset=trial.onset + n * pitch, duration=pitch - APART) for n in range(count)]

    return [[part for trial in run for part in parts(trial)] for run in runs], lone


def stretch_warnings(lone: Sequence[str]) -> list[str]:
    sentence = (
        f"There is only one trial of {' and of '.join(lone)}, so validation holds out separated stretches of "
        "it. That cannot tell a task from the time at which it was done; record several trials, interleaved."
    )
    return [sentence] if lone else []


def stream(model: Model, recording: Recording, step: float) -> Iterator[tuple[float, np.ndarray | None]]:
    """A recording's windows, as the listener would get them."""
    try:
        windows = Windows(model.settings, recording.sfreq, step)
    except ValueError:
        raise UserError(
            f"{recording.name} is sampled at {recording.sfreq:g} Hz, too slowly for the {model.decoder} "
            "decoder's bands; record at a higher rate, or choose another decoder."
        ) from None
    return windows.push(recording.pick(model.settings["channels"]))


def window_stops(model: Model, recording: Recording, step: float) -> np.ndarray:
    """When the windows of `stream` stop, and a few more."""
    return model.settings["window"] + step * np.arange(int(recording.duration / step) + 1)


def cut(
    model: Model, recording: Recording, events: Sequence[Event], run: int
) -> tuple[list[Trial], np.ndarray | None]:
    """A recording's labelled trials and, for a decoder that whitens, its mean covariance."""
    length, stride = model.settings["window"], model.settings.get("stride", STRIDE)
    stops = window_stops(model, recording, stride)
    busy, spans = np.zeros(len(stops), bool), []
    for event in events:
        busy |= (stops > event.onset) & (stops - length < event.end)
        weights = trial_weights(stops, length, event.onset, event.end)
        if event.label and event.label not in BLINKS:
            spans.append((event.label, weights > weights.max() / 2, np.abs(stops - event.onset) < LEAD_IN))
    wanted = np.any([np.zeros_like(busy), *(task | (near & ~busy) for _, task, near in spans)], axis=0)
    kept, spread, shape = {}, [], ()
    for index, (_, window) in enumerate(stream(model, recording, stride)):
        if window is not None:
            shape = window.shape
            if wanted[index]:
                kept[index] = window
            if index % 2 == 0 and model.settings.get("whiten"):
                spread.append(covariances(window[None])[0])

    def stack(mask: np.ndarray) -> np.ndarray:
        windows = [kept[each] for each in np.flatnonzero(mask) if each in kept]
        return np.reshape(windows, (len(windows), *shape))

    clean, held = unspoilt(recording, stops - length, stops), np.isin(np.arange(len(stops)), list(kept))
    trials = [
        Trial(label, run, stack(task), stack(near & ~busy), clean[task & held]) for label, task, near in spans
    ]
    mean = robust_mean(np.array(spread)) if spread else None
    return [trial for trial in trials if len(trial.windows)], mean


def fit(model: Model, estimator: Decoder, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> Decoder:
    """A fitted copy, told of the channels, the rate and each window's trial if it asks for them."""
    fresh: Any = estimator.fresh()
    known = {"channels": list(model.settings["channels"]), "sfreq": model.settings["rate"]}
    paths = {path: path.removeprefix("decoder__") for path in fresh.get_params()}  # also in an AnyTask
    fresh.set_params(**{path: known[key] for path, key in paths.items() if key in known})
    return fit_grouped(fresh, X, y, groups)


def lessons(trials: Sequence[Trial]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each window's label and trial, and whether to learn from it."""
    groups = np.repeat(np.arange(len(trials)), [len(trial.windows) for trial in trials])
    labels = np.array([trial.label for trial in trials])[groups]
    return labels, groups, learnable(np.concatenate([trial.clean for trial in trials]), labels, groups)


def fit_trials(model: Model, estimator: Decoder, trials: Sequence[Trial]) -> Decoder:
    labels, groups, used = lessons(trials)
    X = np.concatenate([trial.windows for trial in trials])
    return fit(model, estimator, X[used], labels[used], np.unique(groups[used], return_inverse=True)[1])
