"""Reading whatever MNE reads, with the BIDS sidecars beside it."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import Event
from .channels import UNITLESS, Channel, check_labels, describe_channels
from .header import VOLTS, eeg_swing, is_plausible, unit_named
from .recording import LONG, MAX_VALUES, Recording, check_rate
from .sidecars import Stated, read_channels, read_sidecar, stems

PASSES = 4  # over a long file, each for a share of its channels


def _open(path: Path) -> Any:
    import mne

    with warnings.catch_warnings(action="ignore"):
        return mne.io.read_raw(path, verbose="error")


def _header_file(path: Path) -> Path:
    """The file to open, when given another part of the same recording."""
    header = path.with_suffix(
        {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix, path.suffix)
    )
    return header if header.is_file() else path


def _events_file(path: Path) -> Path | None:
    names = (f"{stem}{ending}" for stem in stems(path) for ending in ("-eve.fif", "_eve.fif", ".eve"))
    return next((found for name in names if (found := path.with_name(name)).is_file()), None)


def parts(path: Path) -> list[Path]:
    """The files that MNE reads for one recording."""
    path = _header_file(path)
    if path.is_dir():
        return [path]
    found = [path, *map(Path, filter(None, _open(path).filenames)), _events_file(path)]
    if path.suffix.lower() == ".vhdr":
        named = re.search(rb"(?im)^MarkerFile=(.+?)\s*$", path.read_bytes())
        found += [path.with_suffix(".vmrk"), named and path.parent / named[1].decode(errors="replace")]
    return [file for file in found if file and file.is_file()]


def read_with_mne(path: Path, unit: str | None, labels: Sequence[str] | None) -> Recording:
    path = _header_file(path)
    if path.suffix.lower() in (".mat", ".npz", ".npy", ".xlsx"):
        raise UserError(f"{path} is in no EEG format that bciloop reads; convert it to BrainVision or FIF.")
    if re.search(r"[-_]eve\.fif$", path.name):
        raise UserError(f"{path} holds events and no EEG; give the recording beside it.")
    raw = _open(path)
    if len(raw.ch_names) * int(raw.n_times) > MAX_VALUES:
        raise UserError(f"{path} holds over {MAX_VALUES:,} values; split it into shorter recordings.")
    check_rate(raw.info["sfreq"], path)
    with warnings.catch_warnings(action="ignore"):
        data = _samples(raw)
    sidecar = read_sidecar(path)
    channels = _channels(raw, path, labels)
    if isinstance(originals := sidecar.get("OriginalChannelNames"), dict) and not labels:
        channels = [replace(one, original=str(originals.get(one.name, one.original))) for one in channels]
    if unit:
        data *= _rescaling(raw, data, channels, VOLTS[unit], path)[:, np.newaxis]
    simulated = sidecar.get("Simulated") is True
    events = _annotated(raw) + _listed(raw, path)
    return Recording(data, raw.info["sfreq"], channels, events, path, simulated, raw.info["meas_date"])


def _samples(raw: Any) -> np.ndarray:
    """MNE gives double precision, so a long recording is never asked for whole."""
    count, length = len(raw.ch_names), int(raw.n_times)
    if count * length <= LONG:
        return np.asarray(raw.get_data(verbose="error"))
    data = np.empty((count, length), np.float32)
    for rows in np.array_split(np.arange(count), min(PASSES, count)):
        data[rows] = raw.get_data(rows, verbose="error")
    return data


def _listed(raw: Any, path: Path) -> list[Event]:
    """The events in MNE's own kind of file, such as `x-eve.fif` beside `x_raw.fif`."""
    import mne

    if not (found := _events_file(path)):
        return []
    with warnings.catch_warnings(action="ignore"):
        rows = np.asarray(mne.read_events(found, verbose="error")).tolist()
    return [Event(str(code), float(sample - raw.first_samp) / raw.info["sfreq"]) for sample, _, code in rows]


def _channels(raw: Any, path: Path, labels: Sequence[str] | None) -> list[Channel]:
    table = read_channels(path)
    stated = [table.get(name, Stated()) for name in raw.ch_names]
    kinds = [one.kind or kind for one, kind in zip(stated, raw.get_channel_types(), strict=True)]
    names = check_labels(labels, len(kinds), path.name) if labels else raw.ch_names
    return [
        replace(channel, bad=one.bad or name in raw.info["bads"])
        for channel, one, name in zip(describe_channels(names, kinds), stated, raw.ch_names, strict=True)
    ]


def _rescaling(
    raw: Any, data: np.ndarray, channels: Sequence[Channel], volts: float, path: Path
) -> np.ndarray:
    """Each channel's factor, when the file's numbers are `volts` each whatever its header says."""
    stated = getattr(raw, "_orig_units", None) or {}
    usual = "uV" if path.suffix.lower() == ".set" else "V"
    fif = ".fif" in path.suffixes  # remembers the unit that it was converted from, but holds volts
    applied = np.array(
        [VOLTS[(not fif and unit_named(stated.get(name, ""))) or usual] for name in raw.ch_names]
    )
    eeg = [channel.kind == "eeg" for channel in channels]
    swing = eeg_swing(data, channels, raw.info["sfreq"])
    if (applied[eeg] == volts).all() and not is_plausible(swing) and is_plausible(swing * volts):
        applied[:] = 1.0  # whoever wrote the file had already taken this unit for volts
    return np.where([channel.kind in UNITLESS for channel in channels], 1.0, volts / applied)


def _annotated(raw: Any) -> list[Event]:
    events = []
    for annotation in raw.annotations:
        text = str(annotation["description"]).removeprefix("Comment/").strip()
        onset, duration = float(annotation["onset"] - raw.first_time), float(annotation["duration"])
        if not text or text.startswith("New Segment/"):
            continue
        if text == "boundary":  # where EEGLAB cut something out; its duration is that of the missing part
            text, duration = "BAD_boundary", 0.0
        try:
            row = Event.from_marker(text, onset).to_row()
        except ValueError:
            row = {**(annotation.get("extras") or {}), "trial_type": text}
        duration = duration if duration > 0 else row.get("duration")
        events.append(Event.from_row({**row, "onset": onset, "duration": duration}))
    return events
