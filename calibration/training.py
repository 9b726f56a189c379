"""Training a model on recordings, and running one over a recording, for every family of decoders."""

import hashlib
import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from ..decode.model import Model
from ..decode.table import Recipe, check_decoder, listener_for
from ..protocols.errors import UserError
from ..protocols.events import Event, of_type
from ..protocols.settings import Protocol
from ..study.codes import check_mapped
from ..study.recording import Recording
from .artefacts import marked
from .channels import choose_channels
from .derivation import fit_derivation
from .flashes import train_flashes
from .flicker import train_flicker
from .flicker_trials import described
from .hybrid import train_hybrid
from .movement import train_movement
from .movement_trials import trial_decisions
from .rhythms import add_blinks, train_rhythms
from .timing import mixed_delays

log = logging.getLogger(__name__)

# A trainer fills in a model's estimators and validation, and adds to its settings.
TRAINERS: dict[str, Callable[[Model, Recipe, Sequence[Recording]], None]] = {
    "flash": train_flashes,
    "rhythm": train_rhythms,
    "flicker": train_flicker,
    "hybrid": train_hybrid,
    "movement": train_movement,
}
SELF_PACED = {"rhythm", "flicker", "movement"}  # the families that can decode without trials


def train(protocol: Protocol, recordings: Sequence[Recording]) -> Model:
    """Fit the protocol's decoder, and validate it on held-out trials."""
    decoding = protocol.decoder
    recipe = check_decoder(decoding.family, decoding.name)
    if not recordings:
        raise UserError("There is no recording to train on; make one with `bciloop calibrate`.")
    if decoding.family in ("rhythm", "movement"):
        check_mapped(recordings)
    settings = {**recipe.settings, **decoding.model_dump(include=decoding.for_training)}
    named = decoding.montage or decoding.channels
    if named and "region" in settings:  # named channels are used as they are
        settings["region"] = "all"
    if decoding.family == "flicker":
        settings |= {"region": "all" if named else "visual", "targets": described(protocol)}
    derived = [marked(recording, protocol.artefacts) for recording in recordings]
    channels, derivation = choose_channels([] if decoding.montage else decoding.channels, recordings), None
    if decoding.montage or decoding.clean != "none":
        derivation = fit_derivation(protocol, recordings, channels)
        derived = [derivation.apply(recording) for recording in derived]
        channels = choose_channels([], derived)
    model = Model(
        family=decoding.family,
        decoder=decoding.name,
        channels=channels,
        sfreq=float(recordings[0].sfreq),
        settings=settings,
        options=decoding.options(),
        estimators={},
        provenance=provenance(protocol, recordings),
    )
    TRAINERS[model.family](model, recipe, derived)
    if derivation:
        derivation.freeze(model, decoding)
    if model.family == "rhythm":
        add_blinks(model, recordings)
    if warning := mixed_delays(recordings):
        log.warning("%s", warning)
        model.validation.setdefault("warnings", []).append(warning)
    return model


def suits(model: Model, protocol: Protocol) -> bool:
    """Whether `model` was trained for this protocol's use: as a switch, or for so many commands.

    A montage or a cleaning that the protocol asks for must be the model's too.
    """
    asked = protocol.decoder.model_dump(include={"montage", "clean"})
    if any(value not in ([], "none", model.derivation.get(key)) for key, value in asked.items()):
        return False
    wanted = protocol.decoder.model_dump(include={"command", "commands"})
    return all((model.settings.get(key) or None) == (value or None) for key, value in wanted.items())


def decode_recording(model: Model, recording: Recording, *, self_paced: bool = False) -> list[Event]:
    """The decisions that `model` would have made live.

    They are self-paced if asked for, or if the recording is of a run that was; else one for each trial.
    """
    if self_paced and model.family not in SELF_PACED:
        raise UserError(f"A {model.family} model decides only within trials; leave out --self-paced.")
    starts = of_type(recording.events, "start")
    played = any(json.loads(start.extra.get("options", "{}")).get("self_paced") for start in starts)
    trials = of_type(recording.events, "trial")
    if model.family == "movement":  # which is always self-paced in play
        played = played or self_paced or not trials or any(one.extra.get("mode") == "play" for one in starts)
    played = played and model.family in SELF_PACED
    if not (self_paced or played or trials):
        other = ", or add --self-paced" if model.family in SELF_PACED else ""
        raise UserError(
            f"There are no trials in {recording.name}; make them with --map CODE=LABEL or in an events "
            f"table{other}."
        )
    if model.family in ("flash", "hybrid") and not of_type(recording.events, "flash"):
        raise UserError(
            f"There are no flashes in {recording.name}; give it `flash` events with their `items`."
        )
    if model.family in SELF_PACED and not played:
        model = replace(model, options={**model.options, "self_paced": self_paced})
    events = [] if self_paced and not played else recording.events
    whole = model.inputs == [channel.name for channel in recording.channels]  # so no copy is needed
    data = recording.data if whole else recording.pick(model.inputs)
    listener = listener_for(model, recording.sfreq)
    if model.family == "movement" and not played:
        for start in starts:
            listener.mark(start)
        return trial_decisions(listener.push(data), trials, model.settings["classes"])
    return listener.replay(data, events)


def provenance(protocol: Protocol, recordings: Sequence[Recording]) -> dict[str, Any]:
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
