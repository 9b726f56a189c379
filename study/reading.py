"""Any recording, with its events, in the one form that the rest of bciloop uses."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import GAP, Event, of_type
from .codes import check_found, codes, label_trials
from .csv_files import read_csv
from .folder import Run, Study
from .header import VOLTS, check_unit, eeg_swing, is_plausible
from .mne_files import parts, read_with_mne
from .recording import Recording
from .sidecars import applying, beside, read_channels
from .tables import read_events
from .trials import complete_trials, without_targets
from .triggers import trigger_events
from .xdf import read_xdf

__all__ = ["codes", "read_recording", "recordings_in"]

log = logging.getLogger(__name__)

XDF, TEXT = (".xdf", ".xdfz", ".xdf.gz"), (".csv", ".tsv", ".txt")
SIGNALS = (*XDF, ".vhdr", ".edf", ".bdf", ".gdf", ".set", ".fif", ".fif.gz", ".csv")
NO_RECORDING = r"^\.|[-_]eve\.fif$|-\d+\.fif$|_split-(?!0*1_)"  # hidden, events, or a FIF's later parts


def read_recording(
    path: str | Path,
    *,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    stream: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Recording:
    """Read XDF, CSV, a run's folder, or anything that MNE reads, with the events inside or beside it.

    `unit` (V, mV, uV or nV) is that of the file's numbers, where its header is wrong or silent.
    `channels` names every channel, in order. `stream` is the name or number of the EEG stream in an
    XDF file with several. `labels` turns the file's own codes into trials, as in {"T1": "left_hand"}.
    """
    path = Path(path)
    unit = check_unit(unit)
    try:
        recording = _read(path, unit, channels, stream)
    except UserError:
        raise
    except MemoryError:
        raise UserError(f"{path} does not fit in memory; split it into shorter recordings.") from None
    except Exception as error:  # the readers of some twenty formats each fail in their own way
        reason = " ".join(str(error).split()).split(". ")[0].rstrip(".")[:200] or type(error).__name__
        raise UserError(
            f"Cannot read {path} ({reason}); give a whole XDF, BrainVision, EDF, FIF or other EEG file."
        ) from error
    if not recording.names() or not recording.data.size:
        raise UserError(f"{path} holds no EEG samples; use another recording.")
    for gap in of_type(recording.events, GAP):
        recording.data[:, recording.samples_under(gap)] = np.nan
    _check_amplitude(recording)
    if labels:
        found = codes(recording)
        check_found(label_trials(recording, labels), found, recording.name)
    return recording


def recordings_in(path: str | Path) -> list[Path]:
    """The recordings that a path stands for: a file, a run's folder, a study, a BIDS dataset or a folder."""
    path = Path(path)
    if not path.exists():
        raise UserError(f"There is no recording {path}; check the path.")
    if not path.is_dir() or path.suffix in (".mff", ".ds"):
        return [path]
    if run := Run.holding(path):
        return [run.recording]
    if (path / "study.json").is_file():
        found = [run.recording for run in Study(path).runs()]
    else:
        runs = map(Run.holding, sorted([*path.glob("run-*/run.json"), *path.glob("ses-*/run-*/run.json")]))
        found = [run.recording for run in runs if run and run.recording.exists()]
        levels = ("sub-*/ses-*/eeg", "sub-*/eeg", "ses-*/eeg", "eeg")
        files = [file for level in levels for file in path.glob(f"{level}/*_eeg.*")] or path.iterdir()
        found = found or sorted(filter(_is_recording, files))
    if not found:
        raise UserError(f"There are no EEG recordings in {path}; give a file, a study or a BIDS dataset.")
    return found


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    known = name.endswith(SIGNALS) or (name.startswith("openbci-raw") and name.endswith(".txt"))
    return known and not re.search(NO_RECORDING, name)


def files_of(path: Path) -> list[Path]:
    """Every file that reading a recording draws on, one of each name."""
    own = [path] if path.name.lower().endswith(XDF + TEXT) else parts(path)
    endings = ("events.tsv", "events.json", "channels.tsv", "eeg.json")
    found = own + [file for ending in endings for file in applying(path, ending)]
    return list({file.name: file for file in reversed(found)}.values())


def _read(path: Path, unit: str | None, channels: Sequence[str] | None, stream: str | None) -> Recording:
    path, *others = recordings_in(path)
    if others:
        raise UserError(f"That folder holds {len(others) + 1} recordings; give one of them, such as {path}.")
    if not path.exists():
        raise UserError(f"There is no recording {path}; check the path.")
    if path.name.lower().endswith(XDF):
        recording = _with_bad_channels(read_xdf(path, unit, channels, stream), path)
    elif path.name.lower().endswith(TEXT):
        recording = _with_bad_channels(read_csv(path, unit, channels), path)
    else:
        recording = read_with_mne(path, unit, channels)
    if table := beside(path, "events.tsv"):
        recording.events = _with_bad_spans(read_events(table), recording.events, 1 / recording.sfreq)
    elif not of_type(recording.events, "trial"):
        recording.events += trigger_events(recording)
    recording.events = without_targets(complete_trials(recording.events))
    return recording


def _with_bad_channels(recording: Recording, path: Path) -> Recording:
    bad = {name for name, stated in read_channels(path).items() if stated.bad}
    recording.channels = [
        replace(one, bad=bool(bad & {one.name, one.original})) for one in recording.channels
    ]
    return recording


def _with_bad_spans(table: list[Event], inside: Sequence[Event], tolerance: float) -> list[Event]:
    """A table replaces the events inside the file, except for bad spans that it does not list."""
    listed = [event.onset for event in table if event.trial_type.startswith("BAD")]
    bad = (event for event in inside if event.trial_type.startswith("BAD"))
    return table + [event for event in bad if all(abs(event.onset - onset) > tolerance for onset in listed)]


def _check_amplitude(recording: Recording) -> None:
    swing = eeg_swing(recording.data, recording.channels, recording.sfreq)
    if not is_plausible(swing):
        log.warning(
            "%s swings by %.2g µV, which is not like EEG; if its unit is wrong, give --unit one of %s.",
            recording.name,
            swing * 1e6,
            ", ".join(VOLTS),
        )
