"""One run as BIDS files: mne-bids writes the signal, and the events and protocol are added to it."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.atomic import write_whole
from ..protocols.events import GAP, Event, of_type
from ..protocols.vocabulary import COLUMNS, TRIAL_TYPES
from .folder import Run
from .recording import Recording
from .tables import event_columns, read_table, to_cell, write_events, write_table
from .trials import with_targets

LARGEST = 1e30  # BrainVision's float32 counts tenths of a microvolt, and cannot hold much more


def run_file(run: Run, ending: str) -> Path:
    """Where one of the run's files goes, below the dataset's root."""
    subject, session = f"sub-{run.subject}", f"ses-{run.session}"
    return Path(subject, session, "eeg", f"{subject}_{session}_task-{run.task}_run-{run.number:02}_{ending}")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_whole(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def write_run(run: Run, recording: Recording, source_bytes: int, root: Path) -> None:
    """Write a dataset of this one run into an empty folder. Fills the recording's gaps."""
    _bridge_gaps(recording)
    _write_signal(run, recording, root)
    _clear_cutoffs(root / run_file(run, "channels.tsv"))
    events = with_targets(recording.events)
    write_events(root / run_file(run, "events.tsv"), events)
    write_json(root / run_file(run, "events.json"), _describe_events(events))
    path = root / run_file(run, "eeg.json")
    sidecar = json.loads(path.read_text("utf-8-sig"))
    sidecar["MISCChannelCount"] = sidecar.pop("MiscChannelCount", len(recording.names("misc")))
    del sidecar["Manufacturer"]  # mne-bids names the maker of the file format, not of the amplifier
    write_json(path, sidecar | _describe_run(run, recording) | {"SourceBytes": source_bytes})


def _bridge_gaps(recording: Recording) -> None:
    """Put a straight line under each gap, as one NaN would spoil a whole channel in most people's filters."""
    lost = np.zeros(recording.data.shape[1], bool)
    for gap in of_type(recording.events, GAP):
        lost[recording.samples_under(gap)] = True
    missing, known = np.flatnonzero(lost), np.flatnonzero(~lost)
    for channel in recording.data:
        channel[np.abs(channel) > LARGEST] = np.nan
        if len(missing) and len(known):
            channel[missing] = np.interp(missing, known, channel[known])


def _write_signal(run: Run, recording: Recording, root: Path) -> None:
    import mne
    from mne.io.constants import FIFF
    from mne_bids import BIDSPath, write_raw_bids

    kinds: Any = [channel.kind for channel in recording.channels]
    info = mne.create_info(_names(recording), recording.sfreq, kinds, verbose="error")
    for channel, kind in zip(info["chs"], kinds, strict=True):
        if kind in ("stim", "misc"):
            channel["unit"] = FIFF["FIFF_UNIT_NONE"]
    raw = mne.io.RawArray(recording.data, info, verbose="error")
    raw.set_meas_date((recording.started or datetime.fromisoformat(run.info["started"])).astimezone(UTC))
    path = BIDSPath(run.subject, run.session, run.task, run=f"{run.number:02}", datatype="eeg", root=root)
    with warnings.catch_warnings(
        action="ignore"
    ):  # of events that it was not given, and channels with no unit
        write_raw_bids(raw, path, format="BrainVision", allow_preload=True, verbose="error")


def _clear_cutoffs(path: Path) -> None:
    """mne-bids states a pass band from 0 Hz to half the rate, but the amplifier's filters are unknown."""
    rows = [row | {"low_cutoff": None, "high_cutoff": None} for row in read_table(path, "name").values()]
    write_table(path, rows, list(rows[0]))


def _names(recording: Recording) -> list[str]:
    """The channels' names, without the characters that would break a header or a table."""
    return [re.sub(r'[\x00-\x1f"]', "_", channel.name) for channel in recording.channels]


def _describe_run(run: Run, recording: Recording) -> dict[str, Any]:
    protocol, simulated = run.info["protocol"], recording.simulated or bool(run.info.get("simulated"))
    originals = zip(_names(recording), (channel.original for channel in recording.channels), strict=True)
    description = {
        "TaskName": run.task,
        "TaskDescription": protocol.get("description"),
        "SoftwareVersions": f"bciloop {run.info.get('version', '')}".strip(),
        "HardwareFilters": "n/a",
        "OriginalChannelNames": {name: original for name, original in originals if original != name} or None,
        "Simulated": simulated,
        "Mode": run.info.get("mode"),
        "Seed": run.info.get("seed"),
        "Protocol": protocol,
        "RunStarted": run.info["started"],
    }
    if simulated:
        description |= {"Manufacturer": "bciloop", "ManufacturersModelName": "virtual participant"}
    return {key: value for key, value in description.items() if value not in (None, "")}


def _describe_events(events: Sequence[Event]) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for name in event_columns(event.to_row() for event in events):
        column = COLUMNS.get(name)
        entry = {"Description": column.description if column else "A column that came with the recording."}
        described[to_cell(name)] = entry | ({"Units": column.units} if column and column.units else {})
    if events:
        described["trial_type"]["Levels"] = {
            to_cell(kind): TRIAL_TYPES.get(kind, "A marker that came with the recording.")
            for kind in sorted({event.trial_type for event in events})
        }
    return described | {"StimulusPresentation": {"SoftwareName": "bciloop"}}
