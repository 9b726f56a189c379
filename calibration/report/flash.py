"""The report's sections for paradigms that flash."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from ...decode.model import Model
from ...protocols.events import of_type
from ...study.recording import Recording
from ..metrics import bits_per_selection, summarise
from ..outcome import judged
from .accuracy import Summary, evidence, live_summary, percent
from .erps import BAND, TIMES, Erps, average, noise_peak
from .page import Html, join, note, section, tag, tiles
from .plots import GREY, NO_MAPS, ORANGE, Scalp, front_to_back, plot
from .speed import speed_plot, speed_table, usual_pause

MILLISECONDS = 1000 * TIMES
CLASSIC = ("Cz", "Pz", "P8", "PO8", "Oz", "Fz")  # where the P300 and the responses to faces are looked for
LABELLED = 64  # the most channel names on an axis
WINDOWS = ((100, 200), (200, 300), (300, 400), (400, 500), (500, 600), (600, 700))  # ms, one map each


def spelling(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """The live decisions, and how fast they came."""
    pairs = [pair for recording in recordings for pair in judged(recording.events)]
    if not pairs:
        return None
    known = any(meant for _, meant in pairs)
    letters = [
        tag(
            "div",
            tag("span", meant or "?") if known else None,
            tag("b", decision.label or "?"),
            style="wrong" if meant and meant != decision.label else "",
            title="" if decision.confidence is None else f"confidence {decision.confidence:.3f}",
        )
        for decision, meant in pairs
    ]
    key = tag("div", tag("span", "meant") if known else None, tag("span", "chosen"), style="key")
    return section("Live decisions", tag("div", key, *letters, style="letters"), _live_speed(recordings))


def _live_speed(recordings: Sequence[Recording]) -> Html | None:
    trials = []
    for recording in recordings:
        decided = {decision.trial for decision in of_type(recording.events, "decision")}
        trials += [trial for trial in of_type(recording.events, "trial") if trial.trial in decided]
    if not trials or (flashing := fmean(trial.duration for trial in trials)) <= 0:
        return None
    figures = [(f"{flashing:.1f} s", "of flashing for each choice")]
    summary, pause = live_summary(recordings), usual_pause(recordings)
    if pause is not None:
        figures.append((f"{60 / (flashing + pause):.1f}", "choices a minute"))
    if summary["count"] and summary["chance"]:
        bits = 60 * bits_per_selection(summary["accuracy"], round(1 / summary["chance"]))
        figures.append((f"{bits / flashing:.1f} bit/min", "raw: over flashing time alone"))
        if pause is not None:
            figures.append(
                (f"{bits / (flashing + pause):.1f} bit/min", f"practical: with {pause:.1f} s pauses")
            )
    return tiles(*figures)


def rounds(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Held-out accuracy and bit rate after each number of rounds."""
    if not (model and model.validation.get("count") and len(model.validation.get("accuracy_by_rounds", ()))):
        return None
    held_out, pause = model.validation, usual_pause(recordings)
    count, accuracies = held_out["count"], held_out["accuracy_by_rounds"]
    summaries = [summarise(round(share * count), count, held_out["chance"]) for share in accuracies]
    numbers = np.arange(1, len(accuracies) + 1)
    bits = 60 * np.array([bits_per_selection(share, held_out["n_choices"]) for share in accuracies])
    flashing = numbers * held_out["round_seconds"]
    rates = {"Raw": bits / flashing} | ({} if pause is None else {"Practical": bits / (flashing + pause)})
    return section(
        "Accuracy and speed against rounds",
        speed_plot("Rounds", numbers, summaries, rates),
        note(
            f"Each of {count} trials was decided by a model that had not seen it. A round takes "
            f"{held_out['round_seconds']:.2f} s. Bit rates are Wolpaw's: raw counts flashing time alone"
            + (
                "."
                if pause is None
                else f", and practical adds this recording's {pause:.1f} s between trials."
            )
        ),
        _stopping(held_out),
        speed_table("Rounds", numbers, summaries, rates),
    )


def _stopping(held_out: Summary) -> Html | None:
    stopping, count = held_out.get("stopping"), held_out["count"]
    if not stopping or stopping["rule"] == "never":
        return None
    summary = summarise(round(stopping["accuracy"] * count), count, held_out["chance"])
    return note(
        f"Stopping early, as in play, would have taken {stopping['rounds']:.1f} rounds on average, with "
        f"{percent(summary['accuracy'])} right ({evidence(summary)}).",
    )


def responses(recordings: Sequence[Recording], model: Model | None) -> Html:
    """ERPs, their scalp maps, and r²."""
    erps = average(recordings)
    if erps is None:
        reason = "There are too few flashes with a known target and a usable signal to average."
        return section("Responses to flashes", note(reason))
    scalp, (others, targets) = Scalp(erps.names), erps.counts
    row, column = np.unravel_index(erps.r2.argmax(), erps.r2.shape)
    if not scalp.drawable:
        maps = NO_MAPS
    else:
        unplaced = [name for row, name in enumerate(erps.names) if row not in scalp.rows]
        maps = join(
            plot(partial(_draw_maps, erps, scalp), 3.3, "Scalp maps of the difference and of r²"),
            note(
                "Means over each span, nose up; blank far from any electrode."
                + (f" Left out for want of a position: {', '.join(unplaced)}." if unplaced else "")
                + scalp.remark
            ),
        )
    height = 1.2 + 0.1 * min(len(erps.names), LABELLED)
    return join(
        section(
            "Responses to flashes",
            plot(partial(_draw_erps, erps), 2.7, "Mean responses to target and other flashes"),
            note(
                f"Means of {targets:,} target and {others:,} other flashes, ± one standard error, "
                f"{BAND[0]:g}–{BAND[1]:g} Hz, from a 100 ms baseline. Artefacts and gaps took out "
                f"{percent(erps.dropped)} of the epochs. Neighbouring flashes leave a ripple in both."
            ),
        ),
        section(
            "Where and when targets differ",
            maps,
            plot(partial(_draw_r2, erps), height, "r² for each channel and time"),
            note(
                "r² is the share of the signal's variance explained by whether a flash lit the target. It "
                f"peaks at {erps.r2.max():.3f}, on {erps.names[row]} at {MILLISECONDS[column]:.0f} ms. "
                f"Noise alone gives peaks of about {noise_peak(erps):.3f}."
            ),
        ),
    )


def _draw_erps(erps: Erps, figure: Figure) -> None:
    """The most telling channel, then the classic ones, then the next most telling."""
    ranked = np.argsort(-erps.r2.max(axis=1)).tolist()
    classic = [erps.names.index(name) for name in CLASSIC if name in erps.names]
    rows = list(dict.fromkeys([ranked[0], *classic, *ranked]))[:4]
    panels = figure.subplots(1, len(rows), sharey=True, squeeze=False)[0]
    for axes, row in zip(panels, rows, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.axvline(0, color=GREY, linewidth=0.5)
        for kind, (label, colour) in enumerate((("Other flashes", GREY), ("Target", ORANGE))):
            mean, error = erps.mean[kind, row], erps.error[kind, row]
            axes.fill_between(MILLISECONDS, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
            axes.plot(MILLISECONDS, mean, color=colour, label=label if row == rows[0] else None)
        title = erps.names[row][:20] + (" (highest r²)" if row == rows[0] else "")
        axes.set(
            title=title, xlabel="ms after the flash", xlim=MILLISECONDS[[0, -1]], xticks=range(0, 800, 200)
        )
    panels[0].set_ylabel(erps.unit)
    figure.legend(loc="outside upper right", ncols=2)


def _draw_maps(erps: Erps, scalp: Scalp, figure: Figure) -> None:
    spans = [(start <= MILLISECONDS.round()) & (MILLISECONDS.round() < stop) for start, stop in WINDOWS]
    panels = figure.subplots(2, len(WINDOWS))
    kinds = ((erps.mean[1] - erps.mean[0], f"Target − other\n({erps.unit})", True), (erps.r2, "r²", False))
    for row, (values, label, signed) in zip(panels, kinds, strict=True):
        maps = np.array([values[:, span].mean(axis=1) for span in spans])
        top = abs(maps[:, scalp.rows]).max()
        colours = {"cmap": "RdBu_r" if signed else "Purples", "vmin": -top if signed else 0, "vmax": top}
        images = [scalp.draw(axes, one, **colours) for axes, one in zip(row, maps, strict=True)]
        figure.colorbar(images[0], ax=row, label=label, shrink=0.85, aspect=12, pad=0.015)
    for axes, (start, stop) in zip(panels[0], WINDOWS, strict=True):
        axes.set_title(f"{start}–{stop} ms")


def _draw_r2(erps: Erps, figure: Figure) -> None:
    axes, count = figure.subplots(), len(erps.names)
    order = front_to_back(erps.names)
    extent = MILLISECONDS[0] - 5, MILLISECONDS[-1] + 5, count - 0.5, -0.5
    image = axes.imshow(
        erps.r2[order], "Purples", vmin=0, extent=extent, aspect="auto", interpolation="nearest"
    )
    step = -(-count // LABELLED)
    axes.set_yticks(range(0, count, step), [erps.names[row][:20] for row in order[::step]], fontsize=7)
    axes.set_xlabel("ms after the flash")
    figure.colorbar(image, label="r²", pad=0.015)
