"""What flickered in a recording, and its trials as a flicker decoder reads them."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..decode import reconvolution
from ..decode.flicker import FEWEST, FrontEnd, samples_within
from ..decode.signal import interpolate
from ..decode.sinusoids import LATENCY, TOP, Targets
from ..protocols.errors import UserError
from ..protocols.events import IDLE, Event, of_type
from ..protocols.flicker import Target
from ..protocols.settings import Protocol
from ..study.recording import Recording
from .artefacts import unspoilt
from .cutting import timed_trials

log = logging.getLogger(__name__)

LONGEST = 6.0  # seconds of a trial that training uses


def described(protocol: Protocol) -> list[dict[str, Any]]:
    return [asdict(target) for target in protocol.targets()]


def front_end_settings(targets: Targets, sfreq: float) -> dict[str, Any]:
    """Band n starts just under the lowest target's nth harmonic."""
    if any(target["code"] for target in targets):
        rate = min(sfreq, reconvolution.RATE)
        return {"rate": rate, "bands": reconvolution.BANDS, "notch": [50, 60], "delay": reconvolution.DELAY}
    frequencies = [target["frequency"] for target in targets if target["frequency"]]
    if frequencies and max(frequencies) >= 0.45 * sfreq:
        raise UserError(
            f"A signal sampled at {sfreq:g} Hz cannot hold a {max(frequencies):g} Hz response; "
            "record at a higher rate, or flicker more slowly."
        )
    if frequencies:
        edges = [max(n * min(frequencies) - 2, min(frequencies) / 2) for n in (1, 2, 3)]
    else:
        edges = [3.0, 12.0, 24.0]
    top = min(TOP, 0.45 * sfreq)
    return {
        "delay": LATENCY,
        "rate": sfreq / max(sfreq // 240, 1),
        "bands": [(edge, top) for edge in edges if edge == edges[0] or edge < 0.75 * top],
        "notch": [mains for mains in (50, 60) if all(abs(mains - each) > 1 for each in frequencies)],
    }


def read_targets(trials: Sequence[Event], expected: Targets) -> list[dict[str, Any]]:
    """The targets that the events describe, and the protocol's others if it agrees with those."""
    found: dict[str, dict[str, Any]] = {}
    for trial in trials:
        if trial.label and trial.label != IDLE:
            frequency, rate = _number(trial, "frequency"), _number(trial, "bit_rate")
            code = str(trial.extra.get("code", ""))
            code = code if rate and re.fullmatch("[01]+", code) else ""
            frequency = frequency if frequency and frequency > 0 and not code else None
            target = Target(
                trial.label, frequency, _number(trial, "phase") or 0.0, code, rate if code else None
            )
            earlier = found.setdefault(trial.label, asdict(target))
            if abs((earlier["frequency"] or 0) - (frequency or 0)) > 0.05 or earlier["code"] != code:
                raise UserError(
                    f"The target {trial.label} flickers differently from trial to trial; "
                    "train on recordings made with one set of targets."
                )
    planned = {target["label"]: target for target in expected}
    if all(label in planned and _alike(target, planned[label]) for label, target in found.items()):
        return [found.get(label, dict(target)) for label, target in planned.items()]
    if not any(all(target[key] for target in found.values()) for key in ("frequency", "code")):
        return [asdict(Target(label)) for label in found]
    return list(found.values())


def _number(trial: Event, column: str) -> float | None:
    if (value := trial.extra.get(column)) is None:
        return None
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise UserError(f"The {column} of trial {trial.trial} is {value!r}; make it a number, or n/a.")


def _alike(seen: Mapping[str, Any], planned: Mapping[str, Any]) -> bool:
    if seen["frequency"] and planned["frequency"]:
        return abs(seen["frequency"] - planned["frequency"]) < 0.01
    return bool(seen["code"]) and seen["code"] == planned["code"]


def labelled_trials(recording: Recording) -> list[Event]:
    """Each with its length in the recording, and whether a frame of it was `dropped`."""
    dropped = {event.trial for event in of_type(recording.events, "BAD_frames")}
    return [
        replace(
            trial,
            duration=min(trial.duration, recording.duration - trial.onset, LONGEST),
            extra={**trial.extra, "dropped": trial.trial in dropped},
        )
        for trial in timed_trials(recording)
        if trial.label
    ]


def cut_trials(
    settings: Mapping[str, Any], recordings: Sequence[Recording], runs: Sequence[Sequence[Event]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The trials as the listener would read them, all of one length; their labels; and which are unspoilt."""
    lengths = np.array([samples_within(settings, trial.duration) for run in runs for trial in run])
    length = int(lengths[lengths >= min(0.9 * np.quantile(lengths, 0.25), lengths.max())].min())
    if length < FEWEST:
        raise UserError(
            "The trials are too short to hold a response; give them a `duration` of 0.3 s or more."
        )
    offsets, epochs, kept = settings["delay"] + np.arange(length) / settings["rate"], [], []
    clean = []
    for recording, run in zip(recordings, runs, strict=True):
        filtered = FrontEnd(settings, recording.sfreq)(recording.pick(settings["channels"]))
        for trial in run:
            epoch = interpolate(filtered, (trial.onset + offsets) * recording.sfreq)
            if samples_within(settings, trial.duration) >= length and np.isfinite(epoch).all():
                epochs.append(epoch.reshape(len(settings["bands"]), -1, length))
                kept.append(trial)
                clean.append(unspoilt(recording, trial.onset + offsets[0], trial.onset + offsets[-1]))
    y, dropped = (
        np.array([each.label for each in kept]),
        np.array([each.extra["dropped"] for each in kept], bool),
    )
    spare = [np.sum(~dropped[y == label]) >= max(2, np.sum(y == label) / 2) for label in y]
    used = ~(dropped & np.array(spare, bool))
    if np.sum(y == IDLE) < 2:
        used &= y != IDLE
    if not used.all():
        log.info("Training without %d trials that dropped a frame or stand alone.", np.sum(~used))
    return np.array(epochs)[used], y[used], np.array(clean, bool)[used]
