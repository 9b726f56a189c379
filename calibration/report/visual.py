"""The report's sections on how the visual cortex answered flicker and codes."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...decode.model import Model
from ...protocols.events import of_type
from ...study.recording import Recording
from .page import Html, counted, decimal, folded, join, note, section, table
from .plots import BLUE, GREY, INK, ORANGE, Scalp, colour, plot
from .steady import HARMONICS, LAG, Epochs, Spectra, cut, flash_responses, spectra

PANELS = 6  # targets that get a spectrum each; more share one picture
NAMES = ("Fundamental", "2nd harmonic", "3rd harmonic")
MAPS = "Means over targets, nose up. Colour away from the electrodes (dots) is extrapolated."


def responses(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Of the cued trials: in free play a decoder would pick the trials that look like its answer."""
    trials = [trial for one in recordings for trial in of_type(one.events, "trial") if trial.label]
    if not trials:
        return None
    coded = any("code" in trial.extra for trial in trials)
    if epochs := cut(recordings, delay=0 if coded else LAG):
        return _codes(epochs) if coded else _flicker(epochs)
    return section("Responses to flicker", note("No cued trial has half a second of usable signal."))


def _flicker(epochs: Epochs) -> Html:
    found = spectra(epochs)
    count, name = len(found.labels), epochs.names[found.row]
    if count <= PANELS:
        picture = plot(partial(_draw_spectra, found, epochs.unit), 0.6 + 1.8 * -(-count // 3), "Spectra")
        key = "Grey is the other trials, and dotted lines mark the target's frequency and harmonics."
    else:
        picture = plot(partial(_draw_contrast, found), min(1.6 + 0.11 * count, 7), "SNR at each frequency")
        key = "Dots mark each target's frequency and harmonics. Upright bands are alpha or mains."
    return join(
        section(
            "Responses to flicker",
            picture,
            note(
                f"Mean power at {name} in {counted(len(epochs.trials), 'trial')}, "
                f"over {epochs.seconds:.1f} s from {LAG} s after the onset. "
                + (key if len(found.snr) else "The events give no frequencies, so there is no SNR.")
            ),
        ),
        _strength(found, epochs) if len(found.snr) else None,
    )


def _strength(found: Spectra, epochs: Epochs) -> Html:
    snr, locking, scalp = found.snr[:, found.row], found.locking[:, found.row], Scalp(epochs.names)
    rows = [
        (label, f"{frequency:.4g}", count, *(decimal(one, 1) for one in ratios), decimal(locked, 2))
        for label, frequency, count, ratios, locked in zip(
            found.labels, found.frequencies, found.counts, snr, locking, strict=False
        )
    ]
    numbers = table(("Target", "Hz", "Trials", *(f"{name}, dB" for name in NAMES), "Phase locking"), rows)
    many = len(rows) > PANELS
    return section(
        "Strength and phase locking",
        plot(partial(_draw_targets, found), 2.7, "SNR and phase locking by target") if many else None,
        folded("The numbers", numbers) if many else numbers,
        note(
            f"At {epochs.names[found.row]}. SNR is power over that of the frequencies "
            f"{2 / epochs.seconds:.1f} to {4 / epochs.seconds:.1f} Hz to either side: near 0 dB with no "
            "response, though alpha and mains raise it too. Phase locking is the mean cosine between two "
            "trials' phases: 0 by chance, and 1 if they all agree. Decoders that use templates need it."
        ),
        *((plot(partial(_draw_maps, found, scalp), 2.3, "Scalp maps"), note(MAPS)) if scalp.drawable else ()),
    )


def _draw_spectra(found: Spectra, unit: str, figure: Figure) -> None:
    count = len(found.labels)
    down = -(-count // 3)
    panels = figure.subplots(down, -(-count // down), sharex=True, sharey=True, squeeze=False)
    for index, axes in enumerate(panels.flat):
        if index >= count:
            axes.set_axis_off()
            continue
        frequency, label = found.frequencies[index], found.labels[index][:24]
        if count > 1:
            others = np.median(np.delete(found.power, index, axis=0), axis=0)
            axes.plot(found.grid, np.sqrt(others), color=GREY, linewidth=0.8)
        axes.plot(found.grid, np.sqrt(found.power[index]), color=BLUE, linewidth=1.1)
        if np.isfinite(frequency):
            label += f", {frequency:.4g} Hz"
            for harmonic in frequency * HARMONICS:
                axes.axvline(harmonic, color=ORANGE, linestyle=":", linewidth=1, zorder=0)
        axes.set(title=label, xlim=found.grid[[0, -1]])
    panels[0, 0].set_ylim(0)
    for axes in panels[:, 0]:
        axes.set_ylabel(f"Amplitude ({unit})")
    for axes in panels[-1]:
        axes.set_xlabel("Hz")


def _draw_contrast(found: Spectra, figure: Figure) -> None:
    axes, rows = figure.subplots(), np.arange(len(found.labels))
    extent = found.grid[0], found.grid[-1], len(rows) - 0.5, -0.5
    top = np.nanmax(found.snr[:, found.row], initial=6)
    image = axes.imshow(
        found.contrast, "Purples", vmin=0, vmax=top, extent=extent, aspect="auto", interpolation="nearest"
    )
    axes.plot(np.outer(found.frequencies, HARMONICS), rows, ".", color=ORANGE, markersize=3)
    axes.set_yticks(rows, [label[:16] for label in found.labels], fontsize=7 if len(rows) > 16 else 9)
    axes.set(xlabel="Hz", xlim=extent[:2])
    figure.colorbar(image, label="SNR (dB)", pad=0.015)


def _draw_targets(found: Spectra, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    frequencies = found.frequencies[: len(found.snr)]
    for index, name in enumerate(NAMES):
        ratios = found.snr[:, found.row, index]
        left.plot(frequencies, ratios, "o-", color=colour(index), markersize=3, linewidth=0.8, label=name)
    left.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, columnspacing=1, borderaxespad=0.2)
    left.set_ylabel("SNR (dB)")
    right.plot(frequencies, found.locking[:, found.row], "o", color=BLUE, markersize=4)
    right.set(ylabel="Phase locking", ylim=(None, 1.05))
    for axes in (left, right):
        axes.axhline(0, color=GREY, linestyle="--")
        axes.set_xlabel("The target's frequency (Hz)")


def _draw_maps(found: Spectra, scalp: Scalp, figure: Figure) -> None:
    means = np.ma.masked_invalid(np.dstack([found.snr, found.locking])).mean(axis=0).filled(np.nan).T
    top = max(np.nan_to_num(means[:-1, scalp.rows]).max(), 3)
    scales = [(f"{name}\nSNR (dB)", top) for name in NAMES] + [("Phase locking", 1)]
    shown = [
        (values, *scale) for values, scale in zip(means, scales, strict=True) if np.isfinite(values).all()
    ]
    panels = figure.subplots(1, max(len(shown), 1), squeeze=False)[0]
    for axes, (values, title, highest) in zip(panels, shown, strict=False):
        _draw_map(scalp, axes, values, title, highest)


def _draw_map(scalp: Scalp, axes: Axes, values: np.ndarray, title: str, top: float) -> None:
    image = scalp.draw(axes, values, cmap="Purples", vmin=0, vmax=top)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0.15, 0.05, 0.65)))
    axes.set_title(title)


def _codes(epochs: Epochs) -> Html:
    if not (found := flash_responses(epochs)):
        return section("Response to codes", note("Too few trials give both a code and its bit rate."))
    lags, halves = found
    # What the halves share is the response; noise averages out of their product.
    size = np.sqrt((halves[0] * halves[1]).mean(axis=1).clip(0))
    row = epochs.channel(size)
    return section(
        "Response to codes",
        plot(partial(_draw_codes, epochs, lags, halves, size, row), 2.9, "The response to one flash"),
        note(
            f"The response to one flash of a code at {epochs.names[row]}, by regression over "
            f"{counted(len(epochs.trials), 'trial')}. Odd and even trials are fitted apart, and agree with "
            f"r = {np.corrcoef(halves[:, row])[0, 1]:.2f}."
        ),
    )


def _draw_codes(
    epochs: Epochs, lags: np.ndarray, halves: np.ndarray, size: np.ndarray, row: int, figure: Figure
) -> None:
    axes, head = figure.subplots(1, 2, width_ratios=(2.2, 1))
    axes.axhline(0, color=GREY, linewidth=0.5)
    for half, label, ink in zip(halves, ("Odd trials", "Even trials"), (BLUE, ORANGE), strict=True):
        axes.plot(1000 * lags, half[row], color=ink, linewidth=0.9, label=label)
    axes.plot(1000 * lags, halves[:, row].mean(axis=0), color=INK, linewidth=1.8, label="Mean")
    axes.set(xlabel="ms after the flash", ylabel=epochs.unit, xlim=1000 * lags[[0, -1]])
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
    head.set_axis_off()
    if (scalp := Scalp(epochs.names)).drawable:
        _draw_map(scalp, head, size, f"Root mean square ({epochs.unit})", size.max() or 1)
