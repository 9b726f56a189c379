"""The report's sections for imagined movements and other mental tasks."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ...decode.model import Model
from ...protocols.events import BLINKS, IDLE, of_type
from ...study.recording import Recording
from ..outcome import allowance, judged
from .accuracy import accuracy_tiles, evidence, live_summary, percent
from .erd import BANDS, BROAD, FREQUENCIES, SITES, Erd, as_percent, erd, in_order, time_frequency
from .page import Html, join, note, section, spoken, table, tag
from .plots import INK, MUTED, Scalp, plot

MOTOR = ("C3", "Cz", "C4")
ACROSS = 6  # classes that fit side by side
LISTED = 8  # subsets that are shown unfolded
FALLS = (25, 50, 75, 90)  # per cent, for a colour bar's ticks
COMMANDS_CAVEAT = (
    "The decoder chose these moments because they looked like the class, so even noise can show as "
    "large a change. Judge learning by calibrations and cued play."
)


def confusion(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Held-out trials of a calibration, or else the live decisions."""
    if model:
        if not (matrix := model.validation.get("confusion")):
            return None
        meant = answers = in_order(matrix["labels"])
        order = [matrix["labels"].index(label) for label in meant]
        counts = np.array(matrix["counts"], int)[np.ix_(order, order)]
        text = "Each trial was decided among all classes, by a model that had not seen it."
    else:
        known = [pair for recording in recordings for pair in judged(recording.events) if pair[1]]
        pairs = Counter((str(truth), decision.label or "?") for decision, truth in known)
        answers = in_order([answer for _, answer in pairs])
        meant = in_order([*answers, *(truth for truth, _ in pairs)])
        text = "The live decisions."
        if any(decision.trial is None for decision, _ in known):
            seconds = allowance(recordings[0].events)
            text += (
                f" One is right if it was meant at some time in the {seconds:g} s before it. Any other "
                "command during rest is wrong. Chance is the same commands at random moments."
            )
        else:
            answers = meant
        counts = np.array([[pairs[truth, answer] for answer in answers] for truth in meant], int)
    if not counts.sum():
        return None
    header = tag("tr", tag("th", "Meant ↓  Decoded →"), *(tag("th", spoken(label)) for label in answers))
    rows = [
        tag("tr", tag("th", spoken(truth)), *map(partial(_cell, truth, row.sum()), answers, row))
        for truth, row in zip(meant, counts, strict=True)
    ]
    return section(
        "Which classes are confused",
        tag(
            "div",
            tag("table", header, *rows, style="matrix dense" if len(answers) > ACROSS else "matrix"),
            style="scroll",
        ),
        note(f"{text} Percentages are of each row."),
    )


def _cell(truth: str, total: int, answer: str, count: int) -> Html:
    share = count / max(total, 1)
    shade = f"{'right' if truth == answer else 'wrong'}-{int(np.ceil(4 * share))}"
    return tag(
        "td", tag("b", count), tag("span", f"{100 * share:.0f}\u00a0%") if count else None, style=shade
    )


def subsets(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    if not model or len(tried := model.validation.get("subsets") or ()) < 2:
        return None
    chosen = set(model.validation.get("classes", ())) - {IDLE}
    rows, leading, sizes = [], [], set()
    for subset in sorted(tried, key=lambda one: (-len(one["classes"]), -(one["accuracy"] or 0))):
        classes = ", ".join(spoken(label) for label in in_order(subset["classes"]))
        used = set(subset["classes"]) - {IDLE} == chosen
        cells = classes, percent(subset["accuracy"] or 0), evidence(subset), "chosen" if used else ""
        rows.append([tag("b", cell) for cell in cells] if used else cells)
        if used or len(subset["classes"]) not in sizes:
            leading.append(rows[-1])
        sizes.add(len(subset["classes"]))
    header, many = ("Classes", "Held out", "", ""), len(rows) > LISTED
    return section(
        "Which classes to use",
        tag("div", table(header, leading if many else rows), style="sets"),
        tag("details", tag("summary", "Every set tried"), table(header, rows), style="sets")
        if many
        else None,
        note("The best of many subsets is partly lucky, so expect a little less of it in play."),
    )


def blinks(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    summary = (model.validation if model else live_summary(recordings)).get("blinks")
    if summary and summary.get("count"):
        return section(
            "Blinks",
            accuracy_tiles(summary, "right when held out" if model else "right live"),
            note("Single and double blinks. They are no part of the accuracy at the top."),
        )
    trials = (trial for recording in recordings for trial in of_type(recording.events, "trial"))
    if model and any(trial.label in BLINKS for trial in trials):
        return section("Blinks", note("Blinks were cued, but the model has no held-out result for them."))
    return None


def rhythms(recordings: Sequence[Recording], model: Model | None) -> Html:
    """ERD and ERS over time, frequency and the scalp."""
    title = "Rhythms over time and frequency"
    if (result := erd(recordings)) is None:
        return section(title, note("There is too little usable signal from tasks and from idle to compare."))
    scalp = Scalp(result.names)
    return join(
        section(
            title,
            _spectra(recordings, result),
            note(
                f"Power against {result.reference}: blue is a fall (ERD) and red a rise (ERS). "
                + ("" if result.cued else COMMANDS_CAVEAT)
            ),
        ),
        section(
            "Where the rhythms change",
            _maps(result, scalp)
            if scalp.drawable
            else note(
                "There are no scalp maps: too few channels have a 10-05 name, which gives their place."
            ),
            _band_table(result),
            note(
                ("Means over the task" if result.cued else "Means over the second before each command")
                + ", nose up and left on the left. The largest change is picked from many, so partly luck."
                + (" A hand should turn the opposite side blue." if set(result.change) & set(SITES) else "")
            ),
        ),
    )


def _shown(result: Erd) -> list[str]:
    """The motor strip for movements alone; else the channels at which different classes change most."""
    strength = np.max([abs(change).max(axis=0) for change in result.change.values()], axis=0)
    motor = [name for name in MOTOR if name in result.names and set(result.change) <= set(SITES)]
    peaks = sorted(map(result.strongest, result.change), key=lambda peak: -abs(peak[2]))
    ranked = [*motor, *(name for _, name, _ in peaks), *(result.names[row] for row in np.argsort(-strength))]
    return list(dict.fromkeys(ranked))[:3]


def _band_table(result: Erd) -> Html:
    bands = [*BANDS, "{}–{} Hz".format(*BROAD)]
    rows = [
        (
            spoken(label),
            result.counts[label],
            " and ".join(result.sites(label)) if label in SITES else "all channels",
            *(signed(value) for value in change),
            _peak(*result.strongest(label)),
        )
        for label in result.change
        if (change := result.at_sites(label)) is not None
    ]
    header = ("Class", "Trials" if result.cued else "Commands", "At", *bands, "Largest anywhere")
    return table(header, rows) if rows else join()


def _peak(band: str, name: str, decibels: float) -> str:
    return f"{signed(decibels)}, {band.split()[-1].lower()} at {name}"


def signed(decibels: float) -> str:
    """A change in power, in per cent."""
    return f"{round(float(as_percent(decibels))):+}\u00a0%".replace("-", "−")


def _scale(top: float) -> tuple[dict[str, object], list[float]]:
    """Colours that are even in dB, so that half and double look as strong, and where to label them."""
    top = max(top, 3.1)
    falls = [level for fall in FALLS if (level := -10 * np.log10(1 - fall / 100)) <= top]
    return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}, [*(-level for level in falls), 0, *falls]


def _spectra(recordings: Sequence[Recording], result: Erd) -> Html:
    """A row of three channels for each class; many classes get a panel each, where they change most."""
    if len(result.change) <= ACROSS:
        times, maps = time_frequency(recordings, result, shown := _shown(result))
        pictures = [picture for channels in maps.values() for picture in channels]
        titles, rows, across = shown, [f"{spoken(label)[:20]}\nHz" for label in maps], len(shown)
    else:
        sites = {label: result.strongest(label)[1] for label in result.change}
        times, maps = time_frequency(recordings, result, shown := sorted(set(sites.values())))
        pictures, across = [maps[label][shown.index(name)] for label, name in sites.items()], 4
        titles = [f"{spoken(label)[:16]}, {name}" for label, name in sites.items()]
        rows = ["Hz"] * -(-len(pictures) // across)
    draw = partial(_draw_spectra, result.cued, times, np.array(pictures), titles, rows, across)
    return plot(draw, 0.7 + 1.45 * len(rows), "Each class's change in power over time and frequency")


def _draw_spectra(
    cued: bool,
    times: np.ndarray,
    pictures: np.ndarray,
    titles: Sequence[str],
    rows: Sequence[str],
    across: int,
    figure: Figure,
) -> None:
    panels = figure.subplots(len(rows), across, sharex=True, sharey=True, squeeze=False)
    smooth: np.ndarray = gaussian_filter(np.nan_to_num(pictures), (0, 2, 0.7))
    colours, ticks = _scale(float(np.percentile(abs(smooth), 99.8)))
    extent = times[0] - 0.05, times[-1] + 0.05, FREQUENCIES[0] - 0.5, FREQUENCIES[-1] + 0.5
    for axes, values in zip(panels.flat, smooth, strict=False):
        axes.imshow(
            values.T, origin="lower", extent=extent, aspect="auto", interpolation="bilinear", **colours
        )
        for time in (0, times[-1] - 1) if cued else (0,):
            axes.axvline(time, color=INK, linewidth=0.6, linestyle="--")
    for axes in panels.flat[len(smooth) :]:
        axes.set_axis_off()
    for axes, title in zip(panels.flat, titles, strict=False):
        axes.set_title(title[:24])
    for axes, label in zip(panels[:, 0], rows, strict=True):
        axes.set_ylabel(label, color=INK)
    figure.supxlabel(
        f"Seconds from the {'start of the task' if cued else 'command'}", color=MUTED, fontsize=9
    )
    bar = figure.colorbar(panels[0, 0].images[0], ax=panels, pad=0.015, aspect=10 * len(rows))
    bar.set_ticks(ticks, labels=[signed(tick) if tick else "0" for tick in ticks])


def _maps(result: Erd, scalp: Scalp) -> Html:
    """As many pictures as it takes, on one colour scale."""
    labels = list(result.change)
    across = -(-len(labels) // -(-len(labels) // ACROSS))
    return join(
        *(
            plot(
                partial(_draw_maps, result, scalp, labels[first : first + across], across),
                4.4,
                "Scalp maps of each class's change in power",
            )
            for first in range(0, len(labels), across)
        )
    )


def _draw_maps(result: Erd, scalp: Scalp, labels: Sequence[str], across: int, figure: Figure) -> None:
    figure.set_layout_engine("compressed")
    panels = figure.subplots(len(BANDS), across, squeeze=False)
    colours, ticks = _scale(max(abs(change[:, scalp.rows]).max() for change in result.change.values()))
    for column, label in zip(panels.T, labels, strict=False):
        for axes, values in zip(column, result.change[label], strict=False):
            scalp.draw(axes, values, **colours)
        column[0].set_title(spoken(label)[:16])
    for axes in panels[:, len(labels) :].flat:
        axes.set_axis_off()
    for axes, (name, (low, high)) in zip(panels[:, 0], BANDS.items(), strict=True):
        axes.text(-0.06, 0.5, f"{name}\n{low}–{high} Hz", ha="right", va="center", transform=axes.transAxes)
    bar = figure.colorbar(panels[0, 0].images[0], ax=panels, pad=0.03, shrink=0.85)
    bar.set_ticks(ticks, labels=[signed(tick) if tick else "0" for tick in ticks])
