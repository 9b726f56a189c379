"""The report's sections for the hybrid of P300 and motor imagery."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ...decode.long2017 import ERP, IMAGERY, DualSpectral
from ...decode.model import Model
from ...study.recording import Recording
from .accuracy import percent
from .classes import live_pairs
from .page import Html, note, section, spoken, table
from .plots import BLUE, GREY, NO_MAPS, Scalp, plot

NAMES = {ERP: "ERP", IMAGERY: "Imagery"}
NEGLIGIBLE = 1e-6  # of C


def by_task(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Shows up a decoder that favours one answer."""
    counts = dict(model.validation.get("by_task", {})) if model else {}
    for (meant, answer), times in () if model else live_pairs(recordings).items():
        right, count = counts.get(meant, (0, 0))
        counts[meant] = right + times * (answer == meant), count + times
    rows = [
        (spoken(task), f"{n} of {count}", percent(n / count)) for task, (n, count) in sorted(counts.items())
    ]
    header = "Task", "Right when held out" if model else "Right live", ""
    return section("Each task", table(header, rows)) if rows else None


def weights(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """The leading singular vectors of each block of W."""
    if not model or not isinstance(fitted := model.estimators.get("hybrid"), DualSpectral):
        return None
    values, scalp = np.linalg.svd(fitted.weights_, compute_uv=False), Scalp(model.channels)
    ranks = np.sum(values > NEGLIGIBLE * fitted.bound_, axis=1)
    shares = [
        f"{NAMES[name]} {percent(block.sum() / values.sum())}, rank {rank}"
        for name, block, rank in zip(fitted.blocks, values, ranks, strict=True)
    ]
    return section(
        "What the classifier listens to",
        plot(partial(_draw, fitted, scalp, model.settings["rate"]), 2.8, "The leading singular vectors")
        if scalp.drawable
        else NO_MAPS,
        note(
            f"Cross-validation chose C = {fitted.bound_:.3g} as the limit on the sum of the "
            f"weights' singular values. Each block's share of it: {'; '.join(shares)}. A map is a "
            "block's leading singular vector over the whitened channels, nose up, with its largest weight "
            "set to 1. Weights also cancel noise, so they do not locate a source." + scalp.remark
        ),
    )


def _draw(fitted: DualSpectral, scalp: Scalp, rate: float, figure: Figure) -> None:
    panels = iter(figure.subplots(1, len(fitted.blocks) + (ERP in fitted.blocks), squeeze=False)[0])
    for name, block in zip(fitted.blocks, fitted.weights_, strict=True):
        left, values, right = np.linalg.svd(block)
        axes, peak = next(panels), left[abs(left[:, 0]).argmax(), 0]
        if values[0] <= NEGLIGIBLE * fitted.bound_:
            axes.set_title(f"{NAMES[name]}: not used")
            axes.set_axis_off()
            continue
        image = scalp.draw(axes, left[:, 0] / peak, cmap="RdBu_r", vmin=-1, vmax=1)
        axes.set_title(f"{NAMES[name]}: channels")
        figure.colorbar(image, ax=axes, shrink=0.7, ticks=(-1, 0, 1))
        if name == ERP:
            axes, course = next(panels), np.sign(peak) * right[0, : len(fitted.temporal_)]
            axes.axhline(0, color=GREY, linewidth=0.5)
            axes.plot(1000 * np.arange(len(course)) / rate, course, color=BLUE)
            axes.set(title="ERP: time", xlabel="ms after the button's flash")
    for axes in panels:
        axes.set_axis_off()
