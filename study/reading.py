"""Any recording, with its events, in the one form that the rest of bciloop uses."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import GAP, Event, of_type
from .folder import Run
from .header import VOLTS, is_plausible, typical_swing, unit_named
from .mne_files import beside, read_with_mne
from .recording import Recording
from .tables import read_events
from .trials import complete_trials, without_targets
from .xdf import read_xdf

log = logging.getLogger(__name__)


def read_recording(
    path: str | Path,
    *,
    unit: str | None = None,
    channels: Sequence[str] | None = None,
    stream: str | None = None,
) -> Recording:
    """Read XDF, a run's folder, or anything that MNE reads, with the events inside or beside it.

    `unit` (V, mV, uV or nV) is that of the file's numbers, where its header is wrong or silent.
    `channels` names every channel, in order. `stream` is the name or number of the EEG stream in an
    XDF file with several.
    """
    path = Path(path)
    if unit and not unit_named(unit):
        raise UserError(f"There is no unit {unit!r}; use --unit with one of {', '.join(VOLTS)}.")
    try:
        recording = _read(path, unit_named(unit or ""), channels, stream)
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
    return recording


def _read(path: Path, unit: str | None, channels: Sequence[str] | None, stream: str | None) -> Recording:
    if not path.exists():
        raise UserError(f"There is no recording {path}; check the path.")
    if path.is_dir() and (run := Run.holding(path)):
        path = run.recording
    if path.is_dir() and not path.suffix:
        raise UserError(f"{path} is a folder; give the path of a recording in it.")
    if path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz")):
        recording = read_xdf(path, unit, channels, stream)
    else:
        recording = read_with_mne(path, unit, channels)
    if table := beside(path, "events.tsv"):
        recording.events = _with_bad_spans(read_events(table), recording.events, 1 / recording.sfreq)
    recording.events = without_targets(complete_trials(recording.events))
    return recording


def _with_bad_spans(table: list[Event], inside: Sequence[Event], tolerance: float) -> list[Event]:
    """A table replaces the events inside the file, except for bad spans that it does not list."""
    listed = [event.onset for event in table if event.trial_type.startswith("BAD")]
    bad = (event for event in inside if event.trial_type.startswith("BAD"))
    return table + [event for event in bad if all(abs(event.onset - onset) > tolerance for onset in listed)]


def _check_amplitude(recording: Recording) -> None:
    eeg = [channel.kind == "eeg" for channel in recording.channels]
    swing = typical_swing(recording.data[eeg, : round(60 * recording.sfreq)])
    if not is_plausible(swing):
        log.warning(
            "%s swings by %.2g µV, which is not like EEG; if its unit is wrong, give --unit one of %s.",
            recording.name,
            swing * 1e6,
            ", ".join(VOLTS),
        )
