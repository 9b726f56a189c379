"""The report's sections on how well and how fast flickering targets were chosen."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ...decode.model import Model
from ...protocols.events import IDLE, of_type
from ...study.recording import Recording
from ..metrics import bits_per_selection, summarise
from . import classes
from .accuracy import Summary, percent
from .page import Html, counted, note, section, tag, tiles
from .plots import plot
from .speed import speed_plot, speed_table, usual_pause

LISTED = 20  # trials or mistakes that are named


def typed(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """At a speller. A control pad's commands are among the live decisions."""
    keys = {key for one in recordings for trial in of_type(one.events, "trial") for key in trial.choices}
    if any(len(key) > 1 for key in keys - {"DEL", IDLE}):
        return None
    texts = [
        [str(one.extra["text"]) for one in of_type(recording.events, "feedback") if "text" in one.extra]
        for recording in recordings
    ]
    written = [tag("p", each[-1], style="typed") for each in texts if each]
    return section("What was typed", *written) if written else None


def speed(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Held-out accuracy and bit rate after each length of flicker."""
    if not model or not (steps := model.validation.get("by_duration")) or not model.validation.get("count"):
        return None
    held_out, gap = model.validation, usual_pause(recordings)
    summaries = [summarise(step["correct"], step["count"], held_out["chance"]) for step in steps]
    seconds = np.array([step["seconds"] for step in steps])
    bits = 60 * np.array([bits_per_selection(step["accuracy"], held_out["n_choices"]) for step in steps])
    rates = {"Over flicker time": bits / seconds}
    if gap is not None:
        rates["With gaze shifts and pauses"] = bits / (seconds + gap)
    return section(
        "Accuracy and speed against seconds of flicker",
        _stopping(held_out, gap),
        speed_plot("Seconds of flicker", seconds, summaries, rates),
        note(
            "Each trial was decided by a model that had not seen it. "
            f"Bit rates are Wolpaw's, for {held_out['n_choices']} choices."
            + ("" if gap is None else f" Gaze shifts took {gap:.1f} s here; in play, feedback adds a pause.")
            + (f" Method: {str(held_out['method']).rstrip('.')}." if held_out.get("method") else "")
        ),
        speed_table("Seconds", seconds, summaries, rates),
    )


def _stopping(held_out: Summary, gap: float | None) -> Html | None:
    if not (stopping := held_out.get("stopping")) or not stopping.get("seconds"):
        return None
    seconds, bits = stopping["seconds"], 60 * bits_per_selection(stopping["accuracy"], held_out["n_choices"])
    return tiles(
        (percent(stopping["accuracy"]), "right when stopping as in play"),
        (f"{seconds:.1f} s", "of flicker for each choice"),
        (f"{bits / seconds:.1f} bit/min", "over flicker time"),
        *([] if gap is None else [(f"{bits / (seconds + gap):.1f} bit/min", "with gaze shifts and pauses")]),
    )


def confusion(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """A table for a few targets, and a picture for many."""
    if model:
        matrix = model.validation.get("confusion") or {"labels": [], "counts": []}
        labels, counts = matrix["labels"], np.array(matrix["counts"], int)
    else:
        pairs = classes.live_pairs(recordings)
        labels = sorted({label for pair in pairs for label in pair})
        counts = np.array([[pairs[meant, answer] for answer in labels] for meant in labels], int)
    if len(labels) <= classes.ACROSS:
        return classes.confusion(recordings, model)
    mistakes = sorted(
        (-int(count), labels[meant], labels[answer])
        for (meant, answer), count in np.ndenumerate(counts)
        if count and meant != answer
    )
    named = [
        f"“{meant}” as “{answer}”" + f" ({-count} times)" * (count < -1) for count, meant, answer in mistakes
    ]
    return section(
        "Which targets are confused",
        plot(partial(_draw_confusion, labels, counts), min(2.6 + 0.1 * len(labels), 7), "Confusion matrix"),
        note(
            ("Held-out trials" if model else "Live decisions")
            + ": blue is right and orange wrong, darker for a larger share of the row. "
            + (f"Mistaken: {_some(named)}." if named else "There was no mistake.")
        ),
    )


def _draw_confusion(labels: Sequence[str], counts: np.ndarray, figure: Figure) -> None:
    axes, right = figure.subplots(), np.eye(len(labels), dtype=bool)
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    for cells, colours in ((right, "Blues"), (~right, "Oranges")):
        axes.imshow(np.where(cells & (counts > 0), shares, np.nan), colours, vmin=-0.4, vmax=1.2)
    size, names = (7 if len(labels) > 16 else 9), [label[:12] for label in labels]
    for (row, column), count in np.ndenumerate(counts):
        if count:
            ink = "white" if shares[row, column] > 0.5 else "black"
            axes.text(column, row, str(count), ha="center", va="center", color=ink, fontsize=size)
    axes.set_xticks(range(len(labels)), names, fontsize=size)
    axes.set_yticks(range(len(labels)), names, fontsize=size)
    for text in axes.get_xticklabels():
        text.set_rotation(90 if len(text.get_text()) > 2 else 0)
    axes.set(xlabel="Decoded", ylabel="Meant")


def frames(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """The trials in which the screen missed a frame."""
    named = [
        f"{number} of {recording.name}" if len(recordings) > 1 else str(number)
        for recording in recordings
        for number in sorted({one.trial or 0 for one in of_type(recording.events, "BAD_frames")} - {0})
    ]
    if not named:
        return None
    total = sum(len(of_type(recording.events, "trial")) for recording in recordings)
    return section(
        "Trials with dropped frames",
        tag("p", f"{len(named)} of {counted(total, 'trial')}: {_some(named)}."),
        note(
            "The flicker keeps its phase after a dropped frame. Training leaves these out if enough remain."
        ),
    )


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:LISTED]) + (f" and {len(names) - LISTED} more" if len(names) > LISTED else "")
