"""A run's signal in BrainVision or EDF.

mne-bids lays the files out from the first second. The samples follow in pieces, because it would make
several copies of them all, and give every EDF channel one shared range.
"""

import logging
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import GAP, of_type
from .channels import UNITLESS
from .recording import PADDING, Recording

log = logging.getLogger(__name__)

ENDINGS = {"brainvision": ("eeg.vhdr", "eeg.eeg", "eeg.vmrk"), "edf": ("eeg.edf",)}
LARGEST = 1e30  # BrainVision's float32 counts tenths of a microvolt, and cannot hold much more
EDF_LARGEST = 9_999_998  # its header gives a range's ends 8 characters each
EDF_LABEL = 16
EDF_COARSE = 0.5  # microvolts a step
FLAT = 1e-9  # volts; no electrode that is connected moves less
DEAD = 0.5  # the share of seconds without signal that makes a channel bad


def channel_names(recording: Recording, form: str) -> list[str]:
    """Without the characters that would break a header or a table, and as short as the format needs."""
    names = [re.sub(r'[\x00-\x1f"]', "_", channel.name) for channel in recording.channels]
    if form == "edf":
        names = [re.sub(r"[^ -~]", "_", name)[:EDF_LABEL].strip() for name in names]
    return [
        name if names.count(name) == 1 else f"{name[: EDF_LABEL - 6]}_{number}"
        for number, name in enumerate(names, 1)
    ]


def bad_channels(recording: Recording) -> dict[int, str]:
    """By row, why a channel is of no use. Gaps do not count against it."""
    bad = {row: "marked as bad by the lab" for row, channel in enumerate(recording.channels) if channel.bad}
    arrived = ~_lost(recording)
    second = max(min(round(recording.sfreq), int(arrived.sum())), 1)
    for row, channel in enumerate(recording.channels):
        if channel.kind in UNITLESS or not arrived.any():
            continue
        values = recording.data[row] if arrived.all() else recording.data[row, arrived]
        seconds = values[: len(values) // second * second].reshape(-1, second)
        with np.errstate(invalid="ignore", over="ignore"):
            swings = np.ptp(seconds, axis=1)
        empty, flat = np.mean(~np.isfinite(swings)), np.mean(swings < FLAT)
        if empty + flat >= DEAD:
            problem = "dead: samples are not numbers" if empty > flat else "flat: no change"
            bad[row] = f"{problem} in {empty + flat:.0%} of the run"
    return bad


def take_chronic_channels(recording: Recording) -> dict[int, str]:
    """By row, the channels under `BAD_signal` for most of the run, which then leave those events.

    Readers drop every epoch under a bad span, so a channel that is bad throughout would cost them the run.
    """
    seconds: dict[str, float] = defaultdict(float)
    for span in of_type(recording.events, "BAD_signal"):
        for name in str(span.extra.get("channels", "")).split():
            seconds[name] += span.duration
    chronic = {name for name, total in seconds.items() if total > recording.duration / 2}
    events = []
    for event in recording.events:
        names = str(event.extra.get("channels", "")).split() if event.trial_type == "BAD_signal" else []
        if not chronic.intersection(names):
            events.append(event)
        elif others := " ".join(name for name in names if name not in chronic):
            events.append(replace(event, extra={**event.extra, "channels": others}))
    recording.events = events
    return {
        row: f"poor signal in {seconds[channel.name] / recording.duration:.0%} of the run"
        for row, channel in enumerate(recording.channels)
        if channel.name in chronic
    }


def write_signal(recording: Recording, form: str, path: Path, root: Path, started: datetime | None) -> None:
    """Write `root / path` and mne-bids' sidecars. Uses up the recording's samples, to save memory."""
    _bridge_gaps(recording)
    _lay_out(recording, form, path, root)
    if form == "edf":
        _write_edf(recording, root / path, started)
    else:
        _write_brainvision(recording, (root / path).with_suffix(".eeg"))


def _lost(recording: Recording) -> np.ndarray:
    lost = np.zeros(recording.data.shape[1], bool)
    for gap in of_type(recording.events, GAP):
        lost[recording.samples_under(gap)] = True
    return lost


def _bridge_gaps(recording: Recording) -> None:
    """Put a straight line under each gap, as one NaN would spoil a whole channel in most people's filters."""
    lost = _lost(recording)
    for values, channel in zip(recording.data, recording.channels, strict=True):
        values[np.abs(values) > LARGEST] = np.nan
        _bridge(values, lost, hold=channel.kind == "stim")


def _bridge(values: np.ndarray, lost: np.ndarray, *, hold: bool) -> None:
    """A trigger channel holds its value instead, since a slope would read as codes."""
    if lost.all() or not lost.any():
        return
    edges = np.flatnonzero(np.diff(lost))
    known, missing = np.where(lost[edges], edges + 1, edges), np.flatnonzero(lost)
    if hold:
        values[missing] = values[known[np.maximum(np.searchsorted(known, missing) - 1, 0)]]
    else:
        values[missing] = np.interp(missing, known, values[known])


def _lay_out(recording: Recording, form: str, path: Path, root: Path) -> None:
    import mne
    from mne.io.constants import FIFF
    from mne_bids import get_bids_path_from_fname, write_raw_bids

    kinds: Any = [channel.kind for channel in recording.channels]
    info = mne.create_info(channel_names(recording, form), recording.sfreq, kinds, verbose="error")
    for channel, kind in zip(info["chs"], kinds, strict=True):
        if kind in UNITLESS:
            channel["unit"] = FIFF["FIFF_UNIT_NONE"]
    raw = mne.io.RawArray(np.zeros((len(kinds), math.floor(recording.sfreq))), info, verbose="error")
    target = get_bids_path_from_fname(root / path, verbose="error").update(root=root)
    spelled = "EDF" if form == "edf" else "BrainVision"
    with warnings.catch_warnings(action="ignore"):  # of missing events, and channels with no unit
        write_raw_bids(raw, target, format=spelled, allow_preload=True, verbose="error")


def _scales(recording: Recording) -> np.ndarray:
    return np.array([1.0 if channel.kind in UNITLESS else 1e6 for channel in recording.channels])


def _write_brainvision(recording: Recording, path: Path) -> None:
    """As the header says: multiplexed float32, in tenths of the unit."""
    scales, step = 10 * _scales(recording), max(2**17 // len(recording.data), 1)
    with path.open("wb") as file:
        for start in range(0, recording.data.shape[1], step):
            file.write((recording.data[:, start : start + step].T * scales).astype("<f4").tobytes())


def _write_edf(recording: Recording, path: Path, started: datetime | None) -> None:
    import edfio

    length, sfreq = recording.data.shape[1], recording.sfreq
    rate = Fraction(sfreq).limit_denominator(100)  # whole samples in a record of whole seconds
    if abs(rate / sfreq - 1) * length > 0.1:
        raise UserError(f"EDF cannot hold {recording.name}'s rate of {sfreq} Hz; use --format brainvision.")
    padding = -length % rate.numerator
    notes = [edfio.EdfAnnotation(length / sfreq, padding / sfreq, PADDING)] if padding else []
    signals, filled = [], np.zeros(length, bool)
    for name, values, unit in _edf_channels(recording, filled):
        low, high = float(values.min()), float(values.max())
        if max(-low, high) > EDF_LARGEST:
            raise UserError(f"{name} in {recording.name} is too large for EDF; use --format brainvision.")
        if not unit and high - low < 2**16 and (values == values.round()).all():
            low = -(2**15) if -(2**15) <= low <= high < 2**15 else low
            high = low + 2**16 - 1  # so that codes stay exact
        if unit and (step := (high - low) / 2**16) > EDF_COARSE:
            log.warning(
                "EDF holds %s of %s in steps of %.1f µV; BrainVision is finer.", name, path.name, step
            )
        signals.append(
            edfio.EdfSignal(
                np.pad(values, (0, padding), "edge"),
                float(rate),
                label=name,
                physical_dimension=unit,
                physical_range=(math.floor(low), max(math.ceil(high), math.floor(low) + 1)),
            )
        )
    spans = np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2) / sfreq
    notes += [edfio.EdfAnnotation(start, stop - start, "BAD_not_a_number") for start, stop in spans.tolist()]
    recording.data = np.empty((len(signals), 0))
    started = started if started and 1985 <= started.year <= 2084 else None  # all that EDF can state
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=started.date() if started else None),
        starttime=started.time().replace(microsecond=0) if started else None,
        data_record_duration=rate.denominator,
        annotations=notes,
    ).write(path)


def _edf_channels(recording: Recording, filled: np.ndarray) -> Iterator[tuple[str, np.ndarray, str]]:
    """Names, values and units. EDF has no NaN: marks in `filled` where a good channel's were bridged."""
    bad, scales = bad_channels(recording), _scales(recording)
    for row, name in enumerate(channel_names(recording, "edf")):
        values, unitless = recording.data[row].astype(float) * scales[row], scales[row] == 1
        lost = ~np.isfinite(values)
        values[lost] = 0
        _bridge(values, lost, hold=unitless)
        if not unitless and row not in bad:
            filled |= lost
        yield name, values, "" if unitless else "uV"
