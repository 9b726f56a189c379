"""The figures that compare the two face patterns. Each array's first axis is the pattern."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..paired import Paired
from .face_measures import MILLISECONDS, PATTERNS, WINDOWS
from .page import spoken
from .plots import BLUE, GREY, INK, ORANGE

LINES = tuple(zip(map(spoken, PATTERNS), (BLUE, ORANGE), strict=True))
COLUMNS = 4


def erp_rows(names: Sequence[str]) -> int:
    return -(-len(names) // COLUMNS)


def draw_erps(names: Sequence[str], waves: np.ndarray, figure: Figure) -> None:
    first = None
    for row, name in enumerate(names):
        axes = figure.add_subplot(erp_rows(names), min(COLUMNS, len(names)), row + 1, sharey=first)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.axvline(0, color=GREY, linewidth=0.5)
        for (label, colour), wave in zip(LINES, waves[:, row], strict=True):
            axes.plot(MILLISECONDS, wave, color=colour, linewidth=1.2, label=None if row else label)
        axes.set(title=name[:20], xlim=MILLISECONDS[[0, -1]], xticks=range(0, 800, 200))
        axes.set_ylabel("" if row % COLUMNS else "µV")
        axes.set_xlabel("ms after the flash" if row >= len(names) - COLUMNS else "")
        first = first or axes
    figure.legend(loc="outside upper right", ncols=2)


def draw_pairs(tests: Mapping[str, Paired], figure: Figure) -> None:
    for axes, (name, test) in zip(figure.subplots(1, len(tests)), tests.items(), strict=True):
        if len(test.first):
            axes.plot([test.first, test.second], ".-", color=GREY, linewidth=0.7)
            means = test.first.mean(), test.second.mean()
            axes.plot(means, color=INK, linewidth=2)
            axes.scatter([0, 1], means, color=[colour for _, colour in LINES], zorder=3)
        axes.set(title=name, xlim=(-0.4, 1.4))
        axes.set_xticks([0, 1], [label for label, _ in LINES], fontsize=8)


def draw_r2(names: Sequence[str], r2: np.ndarray, figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    extent = MILLISECONDS[0] - 5, MILLISECONDS[-1] + 5, len(names) - 0.5, -0.5
    for axes, (label, _), values in zip(panels, LINES, r2, strict=True):
        axes.imshow(
            values, "Purples", vmin=0, vmax=r2.max(), extent=extent, aspect="auto", interpolation="nearest"
        )
        axes.set(title=label, xlabel="ms after the flash")
    panels[0].set_yticks(range(len(names)), [name[:20] for name in names], fontsize=7)
    figure.colorbar(panels[0].images[0], ax=panels, label="r²", pad=0.015)


def draw_rounds(accuracy: np.ndarray, rates: np.ndarray, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    _curves(left, accuracy)
    _curves(right, rates)
    left.set(ylabel="Right (%)", ylim=(0, 103))
    right.set(ylabel="Raw bits a minute", ylim=(0, max(1.08 * rates.max(), 1)))
    figure.legend(handles=list(left.lines), loc="outside upper right", ncols=2)


def draw_windows(accuracy: np.ndarray, figure: Figure) -> None:
    """`accuracy` is (pattern, window, round). The first window is the whole epoch, and is not drawn."""
    panels = figure.subplots(1, len(WINDOWS) - 1, sharey=True)
    for index, axes in enumerate(panels, 1):
        _curves(axes, accuracy[:, index])
        axes.set_title("{}–{} ms".format(*WINDOWS[index]))
    panels[0].set(ylabel="Right (%)", ylim=(0, 103))
    figure.legend(handles=list(panels[0].lines), loc="outside upper right", ncols=2)


def _curves(axes: Axes, curves: np.ndarray) -> None:
    for (label, colour), curve in zip(LINES, curves, strict=True):
        axes.plot(np.arange(1, len(curve) + 1), curve, "o-", color=colour, markersize=3, label=label)
    axes.set_xlabel("Rounds")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
