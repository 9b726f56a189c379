"""Warnings that something other than the tasks could tell the classes apart: file, time, mains or muscle."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy import fft, stats

from ..decode.windows import UNMARKED
from ..protocols.events import BLINKS, Event, of_type
from ..study.channels import find_channels
from ..study.recording import Recording

ALPHA = 0.001  # strict, since a warning that sound calibrations raise is soon ignored
SHUFFLES = 3999
MARGIN = 0.25  # by which some class's hits must exceed its false alarms; less is too little to matter
WINDOW, WINDOWS = 0.5, 8  # seconds under a spectrum, and the most spectra of one trial
MAINS = (50.0, 60.0)
LINE = 3.0  # Hz to either side of a line that the window spreads it over
MUSCLE = (44.0, 70.0, 100.0, 200.0)  # band edges, above the rhythms that tasks are known by
SLOW_MUSCLE = 32.0  # the lowest edge, at a rate too low for those


@dataclass(frozen=True)
class _Trial:
    label: str
    file: int
    onset: float
    end: float


def confound_warnings(recordings: Sequence[Recording], channels: Sequence[str]) -> list[str]:
    """A sentence for each confound, with its evidence and remedy. Blink classes are muscle by design."""
    trials = [trial for file, recording in enumerate(recordings) for trial in _trials(recording, file)]
    if len({trial.label for trial in trials}) < 2:
        return []
    found = _with_file(trials), _with_time(trials), _with_noise(trials, recordings, channels)
    return [warning for warning in found if warning]


def _trials(recording: Recording, file: int) -> list[_Trial]:
    if of_type(recording.events, "flash"):  # its classes are kinds of flash, which share every trial
        return []
    events = [*of_type(recording.events, "trial"), Event("stop", recording.duration)]
    return [
        _Trial(one.label, file, one.onset, one.end if one.duration else min(one.onset + UNMARKED, then.onset))
        for one, then in pairwise(events)
        if one.label and one.label not in BLINKS
    ]


def _with_file(trials: Sequence[_Trial]) -> str | None:
    labels, classes = np.unique([trial.label for trial in trials], return_inverse=True)
    counts = np.zeros((len(labels), trials[-1].file + 1))
    for index, trial in zip(classes, trials, strict=True):
        counts[index, trial.file] += 1
    found = []
    for pair in combinations(range(len(labels)), 2):
        table = counts[list(pair)]
        table = table[:, table.any(axis=0)]
        share = (table / table.sum(axis=1, keepdims=True)).max(axis=0).sum() / 2
        apart = not table.all(axis=0).any() and table[table > 0].mean() >= 2
        if share >= 0.8 and (apart or np.array(stats.chi2_contingency(table)[1]) < ALPHA):
            found.append((share, *labels[list(pair)]))
    if not found:
        return None
    share, first, second = max(found)
    return (
        f"The classes are confounded with the files: the file alone tells {first} from {second} in "
        f"{_percent(share)} of trials, so any change of cap, amplifier or mood between files passes for the "
        "task; record every class in every run."
    )


def _with_time(trials: Sequence[_Trial]) -> str | None:
    """Is a class early or late in its files, or in long blocks? Both against orders shuffled within files."""
    present = Counter(file for file, _ in {(trial.file, trial.label) for trial in trials})
    if not (trials := [trial for trial in trials if present[trial.file] > 1]):
        return None
    labels, classes, sizes = np.unique([one.label for one in trials], return_inverse=True, return_counts=True)
    files = np.array([trial.file for trial in trials])
    orders, neighbours = _shuffled(classes, files), np.diff(files) == 0
    repeats = (np.diff(orders) == 0)[:, neighbours].sum(axis=1)
    place = np.concatenate([np.linspace(-1, 1, size) for size in np.bincount(files)])
    lateness = np.stack([(orders == index) @ place for index in range(len(labels))], axis=1) / sizes
    explained = lateness**2 @ sizes / (place @ place)
    usual, most = repeats[1:].mean(), neighbours.sum()
    unbroken = repeats[0] == len(trials) - len(labels) and sizes.min() >= 4  # too few for any test, perhaps
    if unbroken or (_p(repeats) < ALPHA and repeats[0] - usual >= (most - usual) / 2):
        evidence = (
            f"they come in blocks, with {repeats[0]} of {most} trials repeating the class before where "
            f"shuffling gives {usual:.0f} ({_p_text(_p(repeats))})"
        )
    elif _p(explained) < ALPHA and explained[0] >= 0.25:
        worst = abs(lateness[0]).argmax()
        evidence = (
            f"{labels[worst]} comes {'late' if lateness[0, worst] > 0 else 'early'}, on average "
            f"{_percent((lateness[0, worst] + 1) / 2)} of the way through a run ({_p_text(_p(explained))})"
        )
    else:
        return None
    return (
        f"The classes are confounded with time: {evidence}, so drift or tiredness passes for the task; "
        "record again with the trials shuffled."
    )


def _with_noise(
    trials: Sequence[_Trial], recordings: Sequence[Recording], channels: Sequence[str]
) -> str | None:
    """Can a classifier that hears only mains and muscle frequencies name held-out trials?"""
    if not (bands := _bands([recordings[file] for file in {trial.file for trial in trials}])) or not channels:
        return None
    rows = [find_channels(channels, each.channels, each.name) for each in recordings]
    measured = [(one.label, _levels(one, recordings[one.file], rows[one.file], bands)) for one in trials]
    counts = Counter(label for label, levels in measured if levels is not None)
    kept = [(label, levels) for label, levels in measured if levels is not None and counts[label] > 1]
    labels, classes = np.unique([label for label, _ in kept], return_inverse=True)
    if len(labels) < 2 or not np.ptp(levels := np.array([each.ravel() for _, each in kept]), axis=0).any():
        return None
    recalls, margins = _held_out(levels, _shuffled(classes, np.zeros(len(classes))))
    accuracy, chance, p = recalls[0].mean(), 1 / len(labels), _p(recalls.mean(axis=1))
    if len(labels) > 2:  # one tense task among many barely moves the mean
        p = 2 * min(p, _p(margins.max(axis=1)))

    groups = [levels[classes == index] for index in range(len(labels))]
    means = np.array([group.mean(axis=0) for group in groups])
    within = ((levels - means[classes]) ** 2).sum(axis=0) / (len(levels) - len(labels))
    f = means[classes].var(axis=0) * len(levels) / (len(labels) - 1) / np.maximum(within, 1e-6)
    if accuracy == 1:  # few trials have too few orders to shuffle, however wide the gap between them
        p = min(p, len(f) * float(stats.f.sf(f.max(), len(labels) - 1, len(levels) - len(labels))))
    if p >= ALPHA or margins[0].max() < MARGIN:
        return None
    (row, band), gap = divmod(int(f.argmax()), len(bands)), means[:, f.argmax()]
    easiest = margins[0].argmax()
    most = f", and {_percent(recalls[0, easiest])} of {labels[easiest]}" if len(labels) > 2 else ""
    return (
        "The classes are confounded with mains or muscle noise: those frequencies alone get "
        f"{_percent(accuracy)} of {len(levels)} held-out trials right{most} (chance {_percent(chance)}, "
        f"{_p_text(p)}), with {labels[gap.argmax()]} {np.ptp(gap):.1f} dB above {labels[gap.argmin()]} at "
        f"{list(bands)[band]} on {channels[row]}, so the accuracy may not come from the brain; keep the "
        "amplifier's settings the same throughout, have the participant relax jaw, brow and neck, and "
        "record again."
    )


def _bands(recordings: Sequence[Recording]) -> dict[str, np.ndarray]:
    """Each band's bins of a window's spectrum, without those where a flicker's response is expected."""
    top = min(min(recording.sfreq for recording in recordings) / 2, MUSCLE[-1])
    hertz = np.arange(0, top, 1 / WINDOW)
    trials = (trial for recording in recordings for trial in of_type(recording.events, "trial"))
    free = np.ones(len(hertz), bool)
    for flicker in {float(trial.extra.get("frequency", 0)) for trial in trials} - {0}:
        free &= abs(hertz - flicker * np.round(hertz / flicker).clip(1, None)) > LINE
    bands = {f"{line:g} Hz": abs(hertz - line) <= LINE for line in MAINS if line < top}
    quiet = ~np.any([np.zeros_like(free), *bands.values()], axis=0)
    edges = [edge for edge in MUSCLE if edge < top - 2 * LINE] or [SLOW_MUSCLE]
    for low, high in pairwise([*edges, top]):
        bands[f"{low:g}–{high:.0f} Hz"] = quiet & (hertz >= low) & (hertz < high)
    return {name: np.flatnonzero(mask & free) for name, mask in bands.items() if (mask & free).any()}


def _levels(
    trial: _Trial, recording: Recording, rows: Sequence[int], bands: dict[str, np.ndarray]
) -> np.ndarray | None:
    """(n_channels, n_bands) mean dB over a trial's windows, without those in a gap or a flat stretch."""
    length = round(WINDOW * recording.sfreq)
    first = max(round(trial.onset * recording.sfreq), 0)
    last = min(round(trial.end * recording.sfreq), recording.data.shape[1])
    if (count := min((last - first) // length, WINDOWS)) < 1:
        return None
    starts = np.linspace(first, last - length, count).astype(int)
    windows = np.array([recording.data[rows, start : start + length] for start in starts], float)
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    if not len(windows := windows[np.ptp(windows, axis=2).any(axis=1)]):
        return None
    tapered = (windows - windows.mean(axis=2, keepdims=True)) * np.hanning(length)
    power = np.abs(np.asarray(fft.rfft(tapered))) ** 2 / length**2
    levels = np.stack([power.take(bins, axis=2, mode="clip").mean(axis=2) for bins in bands.values()], axis=2)
    return 10 * np.log10(np.maximum(levels, 1e-24)).mean(axis=0)


def _held_out(levels: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n_orders, n_classes) hit rates of a leave-one-out ridge classifier, and those less false alarms.

    A trial's held-out prediction is a fixed weighting of the other trials' labels, so shuffles are cheap.
    """
    centred = levels - levels.mean(axis=0)
    kernel, count = centred @ centred.T, len(levels)
    hat = np.linalg.solve(kernel + np.trace(kernel) / count * np.eye(count), kernel) + 1 / count
    weights = ((hat - np.diag(hat.diagonal())) / (1 - hat.diagonal())).astype(np.float32)  # a column a trial
    sizes = np.bincount(orders[0])
    best, answers = np.full(orders.shape, -np.inf, np.float32), np.zeros_like(orders)
    for index, size in enumerate(sizes.tolist()):
        members = (orders == index).astype(np.float32)
        scores = members @ weights / (size - members)  # each class counts alike, however many trials it has
        answers[scores > best] = index
        best = np.maximum(best, scores)
    right = np.where(answers == orders, orders, -1)
    hits, given = (
        np.stack([(each == index).sum(axis=1) for index in range(len(sizes))], axis=1)
        for each in (right, answers)
    )
    return hits / sizes, hits / sizes - (given - hits) / (count - sizes)


def _shuffled(classes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The true order, then a row for each shuffle within the groups."""
    rng, orders = np.random.default_rng(0), np.tile(classes.astype(np.int16), (SHUFFLES + 1, 1))
    for group in np.unique(groups):
        orders[1:, groups == group] = rng.permuted(orders[1:, groups == group], axis=1)
    return orders


def _p(values: np.ndarray) -> float:
    """Of the first value, among those of the shuffles."""
    return float(np.mean(values >= values[0] - 1e-9))


def _p_text(p: float) -> str:
    return f"p < {ALPHA:g}" if p < ALPHA else f"p = {p:.3f}"


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def confounded(validation: Mapping[str, Any]) -> bool:
    """Stretches of a single trial count too: they cannot tell a task from its time."""
    warnings = validation.get("warnings", ())
    return validation.get("split") == "stretch" or any("confound" in warning for warning in warnings)
