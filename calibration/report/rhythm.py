"""The report's sections on how the rhythms change in imagined movements and other mental tasks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ...decode.model import Model
from ...study.recording import Recording
from .classes import ACROSS
from .erd import BANDS, BROAD, FREQUENCIES, SITES, Erd, as_percent, erd, time_frequency
from .page import Html, join, note, section, spoken, table
from .plots import INK, MUTED, NO_MAPS, Scalp, plot

MOTOR = ("C3", "Cz", "C4")
FALLS = (25, 50, 75, 90)  # per cent, for a colour bar's ticks
COMMANDS_CAVEAT = (
    "The decoder chose these moments because they looked like the class, so even noise can show as "
    "large a change. Judge learning by calibrations and cued play."
)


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
            _maps(result, scalp) if scalp.drawable else NO_MAPS,
            _band_table(result),
            note(
                ("Means over the task" if result.cued else "Means over the second before each command")
                + ", nose up and left on the left. The largest change is picked from many, so partly luck."
                + (" A hand should turn the opposite side blue." if set(result.change) & set(SITES) else "")
                + scalp.remark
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
