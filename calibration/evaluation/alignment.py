"""Making people alike without labels: Euclidean alignment (He & Wu 2020)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...decode.bank import covariances, robust_mean, whitening
from ...decode.windows import Windows
from ...protocols.errors import UserError
from ...protocols.events import BLINKS
from ...protocols.settings import Artefacts, Protocol
from ...study.channels import find_channels
from ...study.recording import Recording
from ..artefacts import marked
from ..channels import on_channels
from ..derivation import fit_derivation
from ..flicker import visual
from ..rhythms import sensorimotor

BANDS = {"flash": (1.0, 16.0), "rhythm": (8.0, 30.0), "flicker": (6.0, 40.0)}  # Hz: where a family listens
BROAD = (1.0, 30.0)
LEVEL = 1e-5  # volts, so that the aligned signal is of the size of EEG


def alignment(protocol: Protocol, known: Sequence[Recording]) -> Callable[[Recording], Recording]:
    """What makes one person's recordings like anyone's, learnt from the `known` ones without their events.

    Cleaning and the montage come first, since they need the electrodes as they were on the head.
    """
    decoding, cap = protocol.decoder, known[0]
    names = cap.names("eeg")
    if decoding.channels and not decoding.montage:
        rows = dict.fromkeys(find_channels(decoding.channels, cap.channels, "somebody's cap"))
        names = [cap.channels[row].name for row in rows]
    derivation = fit_derivation(protocol, known, names)
    wanted = _listened_to(protocol, list(derivation.weights))

    def derived(recording: Recording) -> Recording:
        return on_channels(derivation.apply(recording), wanted)

    matrix = _whitener([derived(recording) for recording in known], decoding.family)

    def aligned(recording: Recording) -> Recording:
        recording = derived(recording)
        return replace(recording, data=matrix @ recording.data)

    return aligned


def for_others(protocol: Protocol, known: Sequence[Recording]) -> list[Recording]:
    """One person's recordings, to train a model for another on.

    Their artefacts are marked, and their cued blinks left out: no detector would know those once aligned.
    """
    aligned, recordings = alignment(protocol, known), []
    for recording in known:
        events = [
            event for event in marked(recording, protocol.artefacts).events if event.label not in BLINKS
        ]
        recordings.append(aligned(replace(recording, events=events)))
    return recordings


def once_aligned(protocol: Protocol, channels: Sequence[str]) -> Protocol:
    """The protocol without the steps that the aligned `channels` have been through."""
    named = list(channels) if protocol.decoder.montage or protocol.decoder.channels else []
    decoding = protocol.decoder.model_copy(update={"montage": [], "clean": "none", "channels": named})
    return protocol.model_copy(update={"decoder": decoding, "artefacts": Artefacts()})


def _listened_to(protocol: Protocol, names: list[str]) -> list[str]:
    """The channels that training would choose. Aligning with the others would mix those in."""
    decoding = protocol.decoder
    if decoding.montage or decoding.channels:
        return names
    if decoding.family == "flicker":
        return visual(names)
    return sensorimotor(names) if getattr(decoding, "region", "") == "sensorimotor" else names


def _whitener(recordings: Sequence[Recording], family: str) -> np.ndarray:
    """The matrix that turns the mean covariance of these signals into the identity."""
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
