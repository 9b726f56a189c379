"""From the recorded channels to the decoded ones: cleaning, then the montage, as one fixed matrix."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..decode.cleaning import regression_cleaning
from ..decode.ica import ica_cleaning
from ..decode.model import Model, mixed
from ..decode.signal import CausalFilter, band_pass, interpolate
from ..protocols.errors import UserError
from ..protocols.settings import Decoding, Protocol
from ..study.channels import Channel, find_channels
from ..study.montage import montage_weights
from ..study.recording import Recording
from .channels import working

log = logging.getLogger(__name__)

BANDS = {"regression": (0.5, 15.0), "ica": (1.0, 100.0)}  # Hz that each learns from
WINDOW, MOST_WINDOWS, FEWEST_WINDOWS = 2.0, 600, 5  # seconds, and how many of them
WILD = 1e-3  # volts; no blink reaches this, but an amplifier that is settling does
FOREHEAD = r"Fp[12z]"


@dataclass
class Derivation:
    """Each derived channel's weights on the `recorded` ones."""

    recorded: list[str]
    weights: dict[str, np.ndarray]
    removed: list[str] = field(default_factory=list)  # what cleaning takes out, in words

    def apply(self, recording: Recording) -> Recording:
        inputs, matrix = self._matrix(list(self.weights))
        channels = [Channel(name) for name in self.weights]
        return replace(recording, data=mixed(matrix, recording.pick(inputs)), channels=channels)

    def freeze(self, model: Model, decoding: Decoding) -> None:
        """Make `model` derive its channels, from just the recorded ones that they need."""
        inputs, matrix = self._matrix(model.channels)
        asked = decoding.model_dump(include={"montage", "clean"})
        model.derivation = {"inputs": inputs, "matrix": matrix, **asked, "removed": self.removed}

    def _matrix(self, names: Sequence[str]) -> tuple[list[str], np.ndarray]:
        matrix = np.array([self.weights[name] for name in names])
        used = np.flatnonzero(matrix.any(axis=0))
        return [self.recorded[column] for column in used], matrix[:, used]


def montage_of(decoding: Decoding, channels: Sequence[Channel], source: str) -> Derivation:
    """The montage alone, which needs no calibration."""
    pairs = montage_weights(decoding.montage, channels, source, "decoder.montage")
    return Derivation([channel.name for channel in channels], pairs)


def fit_derivation(protocol: Protocol, recordings: Sequence[Recording], eeg: Sequence[str]) -> Derivation:
    """The montage's pairs, or else the working channels `eeg`, cleaned as the protocol asks.

    It reads no events, so it knows nothing of any label.
    """
    first, decoding = recordings[0], protocol.decoder
    derivation = montage_of(decoding, first.channels, first.name)
    recorded, eye = derivation.recorded, np.eye(len(first.channels))
    weights = derivation.weights or {name: eye[recorded.index(name)] for name in eeg}
    if decoding.clean == "none":
        return Derivation(recorded, weights)
    faulty = set(recorded) - set(working(recordings))
    references = eye_references(protocol, first.channels, first.name, faulty)
    rows = [*weights.values(), *references.values(), *eye[find_channels(eeg, first.channels, first.name)]]
    used = np.flatnonzero(np.any(rows, axis=0))
    X = _windows(recordings, [recorded[row] for row in used], BANDS[decoding.clean])
    if decoding.clean == "ica":
        names = ["EOG" if first.channels[row].kind == "eog" else recorded[row] for row in used]
        cleaning, found = ica_cleaning(X, first.sfreq, names)
        removed = [f"{kind} at {recorded[used[peak]]}" for kind, peak in found]
    else:
        cleaning = regression_cleaning(X, np.array(list(references.values()))[:, used])
        removed = list(references)
    if removed:
        log.info("Cleaning by %s takes out: %s.", decoding.clean, ", ".join(removed))
    else:
        log.warning("ICA found no artefact in %d channels, so the signal stays as it is.", len(used))
    eye[np.ix_(used, used)] = cleaning
    if not (cleaned := {name: row @ eye for name, row in weights.items() if np.abs(row @ eye).max() > 1e-9}):
        raise UserError("Regression leaves nothing of its own reference; decode from other channels too.")
    return Derivation(recorded, cleaned, removed)


def eye_references(
    protocol: Protocol, channels: Sequence[Channel], source: str, faulty: Collection[str] = ()
) -> dict[str, np.ndarray]:
    """What shows the eyes: `artefacts.eog`, or else the EOG channels, or else the forehead's."""
    regression = protocol.decoder.clean == "regression"
    sound = [channel for channel in channels if channel.name not in faulty]
    names = (
        (protocol.artefacts.eog if regression else [])
        or [channel.name for channel in sound if channel.kind == "eog"]
        or [channel.name for channel in sound if re.fullmatch(FOREHEAD, channel.name)]
    )
    if regression and not names:
        raise UserError(
            f"Regression needs a working EOG or Fp channel, and {source} has none; name one near the eyes "
            "in artefacts.eog, or use decoder.clean=ica."
        )
    return montage_weights(names, channels, source, "artefacts.eog")


def _windows(recordings: Sequence[Recording], names: Sequence[str], band: tuple[float, float]) -> np.ndarray:
    """(n_windows, n_channels, n_times) from all through the recordings, at the first one's rate."""
    offsets = np.arange(round(WINDOW * recordings[0].sfreq)) / recordings[0].sfreq
    step = max(WINDOW, sum(each.duration for each in recordings) / MOST_WINDOWS)
    parts = []
    for each in recordings:
        filtered = CausalFilter(band_pass(band, each.sfreq, 2))(each.pick(names))
        times = np.add.outer(np.arange(0, each.duration, step), offsets)
        parts.append(interpolate(filtered, times * each.sfreq).swapaxes(0, 1))
    X = np.concatenate(parts)
    peaks = np.abs(X).max(axis=(1, 2))
    if np.isfinite(peaks).sum() < FEWEST_WINDOWS:
        raise UserError(
            f"Cleaning needs {FEWEST_WINDOWS * WINDOW:g} s of unbroken signal to learn from; record more."
        )
    return X[peaks <= max(WILD, 5 * float(np.nanmedian(peaks)))]
