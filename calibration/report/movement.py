"""The report's sections on detecting brief movements."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...decode.model import Model
from ...decode.signal import CausalFilter, band_pass, interpolate
from ...protocols.events import of_type
from ...study.recording import Recording
from ..channels import in_common
from ..detection_metrics import Confusion
from ..movement_marks import EARLY, LATE, movements
from ..movement_scores import thesis_metrics
from ..outcome import attempts
from .accuracy import live_summary
from .page import Html, counted, note, section, tiles
from .plots import BLUE, GREY, ORANGE, colour, plot

Scores = Mapping[str, Any]
TIMES = np.arange(-3.0, 2.0, 0.02)  # seconds from the mark
BASELINE = TIMES < -2.0
SLOW = (0.05, 5.0)  # Hz
NAMED = 3  # channels
MOST_FAR = 0.1  # beyond it, no detector is of use


def metrics(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    if not (step := model.settings.get("step") if model else _live_step(recordings)):
        return None
    if not (scores := model.validation.get("self_paced") if model else _live(recordings, step)):
        return None
    points = scores.get("curve", ())
    return section(
        "By the thesis's metrics",
        tiles(
            (f"{100 * (scores['fpr'] or 0):.2f}\u00a0%", f"FPR, at {1 / step:.3g} outputs a second"),
            (f"{100 * scores['far']:.1f}\u00a0%", "FAR, of seconds at rest"),
            (f"{scores['kappa']:.2f}", "kappa"),
            (f"{scores['hf_difference']:.2f}", "HF-difference"),
            (f"{scores['mutual_information']:.3f}", "bits of information a decision"),
        ),
        plot(partial(_draw_curve, scores, points), 2.8, "TPR against FAR") if points else None,
        note(
            "As in Fatourechi (2008), each movement counts as one decision, and so does each output at rest. "
            "HF-difference is the share of movements caught, less the share of activations that were false."
        ),
    )


def _live_step(recordings: Sequence[Recording]) -> float | None:
    """The seconds between a live detector's outputs."""
    gaps = [b.onset - a.onset for each in recordings for a, b in pairwise(of_type(each.events, "meter"))]
    return float(np.median(gaps)) if gaps else None


def _live(recordings: Sequence[Recording], step: float) -> Scores | None:
    if not (scores := live_summary(recordings).get("self_paced")):
        return None
    false, rests, start = [], [], 0.0
    for run in filter(None, (attempts(recording.events) for recording in recordings)):
        rests += [(start + onset, start + end) for onset, end in run.rests]
        false += [start + decision.onset for decision in run.false]
        start += run.duration
    silent = max(round(scores["idle_seconds"] / step) - scores["false"], 0)
    counts = Confusion(scores["caught"], scores["events"] - scores["caught"], scores["false"], silent)
    return {"fpr": counts.fpr, **thesis_metrics(counts, false, rests)}


def _draw_curve(chosen: Scores, points: Sequence[Scores], figure: Figure) -> None:
    axes, reach = figure.subplots(), max(MOST_FAR, 1.2 * chosen["far"])
    shown = sorted((one for one in points if one["far"] <= reach), key=lambda one: -one["threshold"])
    x, y = ([100 * one[key] for one in shown] for key in ("far", "tpr"))
    axes.plot(x, y, ".-", color=BLUE, label="Each threshold", clip_on=False)
    axes.plot(
        100 * chosen["far"], 100 * chosen["tpr"], "o", color=ORANGE, ms=9, label="Chosen", clip_on=False
    )
    axes.set(xlabel="FAR (%)", ylabel="TPR (%)", xlim=(0, 100 * reach), ylim=(0, 103))
    figure.legend(loc="outside upper right", ncols=2)


def potential(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    names = in_common(recordings)
    epochs = []
    for recording, marks in zip(recordings, movements([each.events for each in recordings]), strict=True):
        if marks and names:
            slow = CausalFilter(band_pass(SLOW, recording.sfreq, (1, 2)))(recording.pick(names))
            positions = (np.array([mark.onset for mark in marks])[:, None] + TIMES) * recording.sfreq
            epochs += [
                each for each in interpolate(slow, positions).swapaxes(0, 1) if np.isfinite(each).all()
            ]
    if not epochs:
        return None
    mean = 1e6 * np.mean(epochs, axis=0)
    mean -= mean[:, BASELINE].mean(axis=1, keepdims=True)
    return section(
        "The movement potential",
        plot(partial(_draw_potential, mean, names), 3.0, "The mean potential around a movement"),
        note(
            f"The mean of {counted(len(epochs), 'movement')}, from {SLOW[0]:g} to {SLOW[1]:g} Hz. Expect a "
            "slow negative wave over the motor cortex that starts a second or two before the movement. If it "
            "is largest at the forehead, it comes from the eyes. A detection in the shaded time is a catch."
        ),
    )


def _draw_potential(mean: np.ndarray, names: Sequence[str], figure: Figure) -> None:
    axes = figure.subplots()
    axes.axvspan(-EARLY, LATE, color=GREY, alpha=0.15, linewidth=0)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.plot(TIMES, mean.T, color=GREY, lw=0.6, alpha=0.6)
    for place, row in enumerate(np.argsort(-np.abs(mean).max(axis=1))[:NAMED]):
        axes.plot(TIMES, mean[row], color=colour(place), lw=1.6, label=names[row])
    axes.set(xlabel="Seconds from the movement", ylabel="µV", xlim=(TIMES[0], TIMES[-1]))
    figure.legend(loc="outside upper right", ncols=NAMED)
