"""Accuracy and bit rate against the time that a choice takes, for flashes and flicker alike."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from statistics import median

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...protocols.events import of_type
from ...study.recording import Recording
from .accuracy import Summary, evidence, percent
from .page import Html, folded, table
from .plots import BLUE, GREY, ORANGE, plot

Rates = Mapping[str, np.ndarray]  # bits a minute at each step, by the time that is counted


def usual_pause(recordings: Sequence[Recording]) -> float | None:
    """The seconds from one trial's end to the next one's start. The median leaves out breaks."""
    pairs = (pair for recording in recordings for pair in pairwise(of_type(recording.events, "trial")))
    pauses = [max(later.onset - earlier.end, 0) for earlier, later in pairs]
    return median(pauses) if pauses else None


def speed_plot(unit: str, steps: np.ndarray, summaries: Sequence[Summary], rates: Rates) -> Html:
    what = f"Accuracy and bit rate against {unit.lower()}"
    return plot(partial(_draw, unit, steps, summaries, rates), 3.0, what)


def speed_table(unit: str, steps: np.ndarray, summaries: Sequence[Summary], rates: Rates) -> Html:
    rows = [
        (f"{round(step, 2):g}", percent(one["accuracy"]), evidence(one), *(f"{rate:.1f}" for rate in speeds))
        for step, one, *speeds in zip(steps.tolist(), summaries, *rates.values(), strict=True)
    ]
    return folded("The numbers", table((unit, "Accuracy", "", *(f"{name}, bit/min" for name in rates)), rows))


def _draw(unit: str, steps: np.ndarray, summaries: Sequence[Summary], rates: Rates, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    low, high = 100 * np.transpose([summary["interval"] for summary in summaries])
    accuracy, first = [100 * summary["accuracy"] for summary in summaries], summaries[0]
    left.plot(steps, accuracy, "o-", color=BLUE, markersize=4, label=f"{first['count']} held-out trials")
    left.fill_between(steps, low, high, color=BLUE, alpha=0.13, linewidth=0, label="95 % interval")
    left.axhline(100 * first["chance"], color=GREY, ls="--", label=f"Chance, {percent(first['chance'])}")
    left.set(ylabel="Right (%)", ylim=(0, 103))
    for (name, rate), colour in zip(rates.items(), (GREY, ORANGE), strict=False):
        right.plot(steps, rate, "o-", color=colour, markersize=4, label=name)
    right.set(ylabel="Bits a minute", ylim=(0, max(1.08 * np.max(list(rates.values())), 1)))
    for axes in (left, right):
        axes.set(xlabel=unit, xlim=(0, None))
        if steps.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, columnspacing=1, borderaxespad=0.2)
