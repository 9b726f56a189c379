"""Reading whatever MNE reads, with the BIDS sidecars beside it."""

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import Event
from ..protocols.text import read_text
from .channels import Channel, check_labels, describe_channels
from .header import VOLTS, is_plausible, typical_swing, unit_named
from .recording import Recording
from .tables import read_table


def beside(path: Path, ending: str) -> Path | None:
    """The file such as `x_events.tsv` that goes with `x_eeg.vhdr`, `x_raw.fif` or `x.edf`."""
    stem = Path(path.name.removesuffix(".gz")).stem
    stems = (stem, re.sub(r"[_-](?:eeg|raw|meg|ieeg)$", "", stem, flags=re.IGNORECASE))
    return next((found for stem in stems if (found := path.with_name(f"{stem}_{ending}")).is_file()), None)


def read_with_mne(path: Path, unit: str | None, labels: Sequence[str] | None) -> Recording:
    import mne

    if path.suffix in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    if path.suffix.lower() in (".mat", ".csv", ".tsv"):
        raise UserError(f"{path} is in no EEG format that bciloop reads; convert it to BrainVision or FIF.")
    with warnings.catch_warnings(action="ignore"):
        raw = mne.io.read_raw(path, verbose="error")
        data = np.asarray(raw.get_data(verbose="error"))
    sidecar = _sidecar(path)
    channels = _channels(raw, path, labels)
    if isinstance(originals := sidecar.get("OriginalChannelNames"), dict) and not labels:
        channels = [replace(one, original=str(originals.get(one.name, one.original))) for one in channels]
    if unit:
        data *= _rescaling(raw, data, channels, VOLTS[unit], path)[:, np.newaxis]
    simulated = sidecar.get("Simulated") is True
    return Recording(
        data, raw.info["sfreq"], channels, _annotated(raw), path, simulated, raw.info["meas_date"]
    )


def _sidecar(path: Path) -> dict[str, Any]:
    if not (found := beside(path, "eeg.json")):
        return {}
    try:
        return dict(json.loads(read_text(found)))
    except (ValueError, TypeError):
        raise UserError(f"{found} is not a JSON object; correct it, or move it away.") from None


def _channels(raw: Any, path: Path, labels: Sequence[str] | None) -> list[Channel]:
    table = beside(path, "channels.tsv")
    rows = read_table(table, "name", ["type"]).values() if table else []
    stated = {row["name"]: row["type"] for row in rows if row.get("type", "") not in ("", "n/a")}
    kinds = [stated.get(name, kind) for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    return describe_channels(check_labels(labels, len(kinds), path.name) if labels else raw.ch_names, kinds)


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
    swing = typical_swing(data[eeg, : round(60 * raw.info["sfreq"])])
    if (applied[eeg] == volts).all() and not is_plausible(swing) and is_plausible(swing * volts):
        applied[:] = 1.0  # whoever wrote the file had already taken this unit for volts
    return np.where([channel.kind in ("stim", "misc") for channel in channels], 1.0, volts / applied)


def _annotated(raw: Any) -> list[Event]:
    events = []
    for annotation in raw.annotations:
        text = str(annotation["description"]).removeprefix("Comment/").strip()
        onset, duration = float(annotation["onset"] - raw.first_time), float(annotation["duration"])
        if not text or text.startswith("New Segment/"):
            continue
        try:
            row = Event.from_marker(text, onset).to_row()
        except ValueError:
            row = {**(annotation.get("extras") or {}), "trial_type": text}
        duration = duration if duration > 0 else row.get("duration")
        events.append(Event.from_row({**row, "onset": onset, "duration": duration}))
    return events
