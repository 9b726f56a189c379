"""Fits the blink detector to a person's `blink` and `double_blink` trials."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from ..decode.blinks import DOUBLE, FLANK, SINGLE, BlinkDetector, PeakFinder
from ..protocols.events import of_type
from ..study.recording import Recording
from .channels import in_common
from .metrics import FOLDS, summarise

log = logging.getLogger(__name__)

FRONTAL = r"(fp|af|f)[z\d]"
ELSEWHERE = r"(fc|ft|fcc|c|cp|t|tp|p|po|o|i)[z\d]|[am][12]$"
MIN_CONTRAST = 6.0  # a blink's height over the trace's usual rise; noise alone reaches about 4
MIN_RECALL = 0.9  # of deliberate blinks, however many spontaneous ones then pass
SOFTNESS = 0.08  # the share by which a height might as well have been different
GAPS = (0.45, 1.0)  # s: the shortest and longest wait for a second blink
SLACK = 0.1  # s by which a peak may lie outside its trial
BLOCK = 10.0  # s: the time outside blink trials is dealt to the folds in such blocks


@dataclass(frozen=True)
class _Trial:
    label: str
    run: int
    start: float
    stop: float
    fold: int


@dataclass(frozen=True)
class _Waves:
    """What one channel shows at one polarity."""

    channel: str
    polarity: int
    noise: float
    cued: list[np.ndarray]  # for each trial, rows of time and height: its highest wave, or two
    others: np.ndarray  # rows of fold and height: the waves outside the blink trials


def fit_blinks(recordings: Sequence[Recording]) -> dict[str, Any] | None:
    """A `BlinkDetector`'s settings with their "validation", or None when no channel shows cued blinks.

    A trial may be a cued span that holds its blink somewhere, or the marked blink itself.
    """
    recordings = [recording for recording in recordings if of_type(recording.events, "trial")]
    trials = list(_trials(recordings))
    if not trials:
        return None
    for names in _candidates(recordings):
        options = [_waves(recordings, trials, name, polarity) for name in names for polarity in (1, -1)]
        if settings := _fit(options, trials):
            return {**settings, "validation": _validate(recordings, options, trials)}
    log.warning("No EOG or frontal channel shows the cued blinks, so blinks will give no commands.")
    return None


def _trials(recordings: Sequence[Recording]) -> Iterator[_Trial]:
    counts = {SINGLE: 0, DOUBLE: 0}
    for run, recording in enumerate(recordings):
        trials = of_type(recording.events, "trial")
        for trial, following in zip(trials, [*(later.onset for later in trials[1:]), np.inf], strict=True):
            if trial.label is not None and trial.label in counts:
                stop = min(max(trial.end, trial.onset + 2 * FLANK) + SLACK, following - SLACK)
                yield _Trial(trial.label, run, trial.onset - SLACK, stop, counts[trial.label] % FOLDS)
                counts[trial.label] += 1


def _candidates(recordings: Sequence[Recording]) -> list[list[str]]:
    """Channels by preference: EOG, frontal EEG, and EEG whose name does not tell where it lies."""
    eog, eeg = in_common(recordings, "eog"), in_common(recordings)
    frontal = [name for name in eeg if re.match(FRONTAL, name.lower())]
    return [eog, frontal, [name for name in eeg if not re.match(f"{FRONTAL}|{ELSEWHERE}", name.lower())]]


def _waves(recordings: Sequence[Recording], trials: list[_Trial], channel: str, polarity: int) -> _Waves:
    cued, others, rises = [], [], []
    for run, recording in enumerate(recordings):
        trace = polarity * recording.pick([channel])[0]
        peaks, heights, rise = PeakFinder(recording.sfreq).push(trace)
        times, outside = peaks / recording.sfreq, np.ones(len(peaks), bool)
        for trial in (trial for trial in trials if trial.run == run):
            inside = np.flatnonzero((times >= trial.start) & (times < trial.stop))
            highest = inside[np.argsort(-heights[inside])[: 2 if trial.label == DOUBLE else 1]]
            cued.append(np.array([times[highest], heights[highest]]))
            outside[inside] = False
        others.append(np.array([times // BLOCK % FOLDS, heights])[:, outside])
        rises.append(np.maximum(rise, 1e-9 * np.abs(trace))[np.isfinite(trace)])  # above rounding errors
    noise = float(np.median(np.concatenate([*rises, [0.0]])))
    return _Waves(channel, polarity, noise, cued, np.hstack(others))


def _fit(options: list[_Waves], trials: list[_Trial], held_out: int | None = None) -> dict[str, Any] | None:
    """Settings for the channel and polarity at which the blinks stand out most."""
    kept = [index for index, trial in enumerate(trials) if trial.fold != held_out]
    if not kept or not options:
        return None

    def heights(waves: _Waves) -> np.ndarray:
        return np.array([waves.cued[index][1].max(initial=0) for index in kept])

    def contrast(waves: _Waves) -> float:
        typical = float(np.median(heights(waves)))
        return typical / max(waves.noise, 1e-6 * typical) if typical > 0 else 0.0

    best = max(options, key=contrast)
    if contrast(best) < MIN_CONTRAST:
        return None
    others = best.others[1, best.others[0] != held_out]
    threshold = _threshold(heights(best), others)
    floor = min(max(MIN_CONTRAST * best.noise, 0.15 * float(np.median(heights(best)))), threshold)
    doubles = [best.cued[index] for index in kept if trials[index].label == DOUBLE]
    pairs = np.array([waves for waves in doubles if np.sum(waves[1] >= floor) == 2])
    gap, partner = 0.0, threshold
    if len(pairs):
        gap = float(np.clip(1.5 * np.median(np.ptp(pairs[:, 0], axis=1)), *GAPS))
        partner = float(np.clip(_threshold(pairs[:, 1].min(axis=1), others), floor, threshold))
    return {
        "channels": [best.channel],
        "polarity": best.polarity,
        "floor": floor,
        "threshold": threshold,
        "partner": partner,
        "gap": gap,
    }


def _threshold(meant: np.ndarray, others: np.ndarray) -> float:
    """The height with the best F1 that keeps `MIN_RECALL` of the deliberate blinks.

    Each wave counts by how clearly it passes, which puts the threshold midway in an empty stretch.
    """
    typical = np.median(meant)
    levels = typical * np.geomspace(0.3, 0.8, 60)
    meant, others = (heights[heights > levels[0] / 2] for heights in (meant, others))  # the rest is no blink
    hits, false = (
        expit(np.log(heights / levels[:, np.newaxis]) / SOFTNESS).sum(axis=1) for heights in (meant, others)
    )
    f1 = 2 * hits / (hits + false + len(meant))
    return float(levels[np.argmax(f1 * (hits >= MIN_RECALL * hits[0]))])


def _validate(recordings: Sequence[Recording], options: list[_Waves], trials: list[_Trial]) -> dict[str, Any]:
    """How many held-out trials gave their own label and nothing else, and the commands at other times."""
    correct, false, seconds = 0, 0, 0.0
    for fold in range(FOLDS):
        if not (settings := _fit(options, trials, fold)):
            continue
        for run, recording in enumerate(recordings):
            decisions = BlinkDetector(settings, recording.sfreq).push(recording.pick(settings["channels"]))
            labels = np.array([decision.label for decision in decisions])
            peaks = np.array([decision.onset for decision in decisions]) - FLANK
            peaks -= settings["gap"] * np.array([label == SINGLE for label in labels])
            outside = peaks // BLOCK % FOLDS == fold
            seconds += recording.duration / FOLDS
            for trial in (trial for trial in trials if trial.run == run):
                inside = (peaks >= trial.start) & (peaks < trial.stop)
                correct += trial.fold == fold and labels[inside].tolist() == [trial.label]
                outside &= ~inside
                seconds -= (trial.stop - trial.start) / FOLDS
            false += int(outside.sum())
    chance = 1 / (len({trial.label for trial in trials}) + 1)  # no command is an outcome too
    rate = 60 * false / seconds if seconds > 0 else None
    return {**summarise(correct, len(trials), chance), "false_per_minute": rate}
