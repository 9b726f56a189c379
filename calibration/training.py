"""Training a model on recordings, and running one over a recording, for every family of decoders."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from ..decode.model import Model
from ..decode.table import Recipe, check_decoder, listener_for
from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..protocols.settings import Protocol
from ..study.channels import find_channels
from ..study.recording import Recording
from .flashes import train_flashes

log = logging.getLogger(__name__)

# A trainer fills in a model's estimators and validation, and adds to its settings.
TRAINERS: dict[str, Callable[[Model, Recipe, Sequence[Recording]], None]] = {"flash": train_flashes}
SELF_PACED: set[str] = set()  # the families that can decode without trials


def train(protocol: Protocol, recordings: Sequence[Recording]) -> Model:
    """Fit the protocol's decoder, and validate it on held-out trials."""
    decoding = protocol.decoder
    recipe = check_decoder(decoding.family, decoding.name)
    if not recordings:
        raise UserError("There is no recording to train on; make one with `bciloop calibrate`.")
    model = Model(
        family=decoding.family,
        decoder=decoding.name,
        channels=choose_channels(decoding.channels, recordings),
        sfreq=float(recordings[0].sfreq),
        settings=dict(recipe.settings),
        options=decoding.options(),
        estimators={},
        provenance=_provenance(protocol, recordings),
    )
    TRAINERS[model.family](model, recipe, recordings)
    return model


def decode_recording(model: Model, recording: Recording, *, self_paced: bool = False) -> list[Event]:
    """The decisions that `model` would have made live."""
    listener = listener_for(model, recording.sfreq)
    if self_paced and model.family not in SELF_PACED:
        raise UserError(f"A {model.family} model decides only within trials; leave out --self-paced.")
    if not self_paced and not of_type(recording.events, "trial"):
        raise UserError(f"There are no trials in {recording.name}; give it events with trial_type `trial`.")
    if model.family == "flash" and not of_type(recording.events, "flash"):
        raise UserError(
            f"There are no flashes in {recording.name}; give it `flash` events with their `items`."
        )
    return listener.replay(recording.pick(model.channels), recording.events)


def choose_channels(wanted: Sequence[str], recordings: Sequence[Recording]) -> list[str]:
    """The `wanted` channels, or else the EEG channels that all recordings have, without the flat ones."""
    first = recordings[0]
    if wanted:
        rows = dict.fromkeys(find_channels(wanted, first.channels, first.name))
        names = [first.channels[row].name for row in rows]
    else:
        names = [name for name in first.names() if all(name in other.names() for other in recordings)]
    if not names:
        raise UserError(
            "The recordings have no EEG channel in common; train on recordings from one cap, "
            "or name the channels with --set decoder.channels=NAME,NAME."
        )
    live = np.all([_varies(recording, names) for recording in recordings], axis=0)
    if not live.any():
        raise UserError("Every channel is flat in a recording; check the amplifier and record again.")
    if flat := [name for name, varies in zip(names, live, strict=True) if not varies]:
        log.warning("Training without %s: flat signal. Check the contact of the cap.", ", ".join(flat))
    return [name for name in names if name not in flat]


def _varies(recording: Recording, names: Sequence[str]) -> list[bool]:
    rows = (recording.data[row] for row in find_channels(names, recording.channels, recording.name))
    return [np.fmax.reduce(row, initial=-np.inf) > np.fmin.reduce(row, initial=np.inf) for row in rows]


def _provenance(protocol: Protocol, recordings: Sequence[Recording]) -> dict[str, Any]:
    """File names go without their folders, which may name a person."""
    return {
        "bciloop": version("bciloop"),
        "protocol": protocol.name,
        "simulated": any(recording.simulated for recording in recordings),
        "recordings": [
            {"name": each.name, "sha256": hashlib.sha256(np.ascontiguousarray(each.data).data).hexdigest()}
            for each in recordings
        ],
    }
