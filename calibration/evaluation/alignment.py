"""Making people alike without labels: Euclidean alignment (He & Wu 2020)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...decode.bank import covariances, robust_mean, whitening
from ...decode.windows import Windows
from ...protocols.errors import UserError
from ...protocols.settings import Protocol
from ...study.channels import Channel, find_channels
from ...study.recording import Recording
from ..flicker import visual
from ..rhythms import sensorimotor

BANDS = {"flash": (1.0, 16.0), "rhythm": (8.0, 30.0), "flicker": (6.0, 40.0)}  # Hz: where a family listens
BROAD = (1.0, 30.0)
LEVEL = 1e-5  # volts, so that the aligned signal is of the size of EEG


def listened_to(protocol: Protocol, names: Sequence[str]) -> list[str]:
    """The channels that training would choose. Aligning with the others would mix those in."""
    decoding = protocol.decoder
    if decoding.montage:
        return list(names)
    if decoding.channels:
        rows = find_channels(decoding.channels, [Channel(name) for name in names], "somebody's cap")
        return [names[row] for row in dict.fromkeys(rows)]
    if decoding.family == "flicker":
        return visual(names)
    return sensorimotor(names) if getattr(decoding, "region", "") == "sensorimotor" else list(names)


def aligner(recordings: Sequence[Recording], family: str) -> np.ndarray:
    """The matrix that turns the mean covariance of these signals into the identity. It reads no event."""
    seconds = []
    for recording in recordings:
        settings = {"bands": [BANDS.get(family, BROAD)], "order": 3, "window": 1.0, "rate": 100.0}
        windows = Windows({**settings, "channels": recording.channels}, recording.sfreq, step=1.0)
        seconds += [
            covariances(one[None])[0, 0] for _, one in windows.push(recording.data) if one is not None
        ]
    if not seconds:
        raise UserError(f"There is no signal in {recordings[0].name} to align it by; leave it out.")
    return LEVEL * whitening(robust_mean(np.array(seconds)))


def aligned(recording: Recording, matrix: np.ndarray) -> Recording:
    return replace(recording, data=matrix @ recording.data)
