"""Training a flicker decoder and validating it on held-out trials, or making one with no calibration."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy import special

from ..decode import reconvolution
from ..decode.estimator import Decoder
from ..decode.flicker import FEWEST, PACED, FrontEnd, enough, look_lengths, samples_within
from ..decode.flicker_blend import SPECTRAL, FlickerBlend
from ..decode.harmonics import Harmonics
from ..decode.model import Model
from ..decode.signal import interpolate
from ..decode.sinusoids import LATENCY, TOP, Detector, FilterBankCCA, Targets
from ..decode.table import Recipe, check_decoder
from ..protocols.errors import UserError
from ..protocols.events import IDLE, Event, of_type
from ..protocols.flicker import Target
from ..protocols.settings import Protocol
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out, unspoilt
from .cutting import timed_trials
from .metrics import USABLE, summarise

log = logging.getLogger(__name__)

SMALL_CAP = 10  # channels, all of which are used
MOST_CHANNELS = 12
ROWS = (r"(O|PO)(z|\d+)", r"Pz|P[34]|Iz", r"(P|I|POO|PPO|OI)(z|\d+h?)")  # by how strongly they respond
LONGEST = 6.0  # seconds of a trial that training uses
NAMES = {
    "SpectralPower": "spectral power",
    "SineCCA": "CCA",
    "FilterBankCCA": "filter-bank CCA",
    "MinimumEnergy": "minimum energy combination",
    "Harmonics": "learned harmonics",
    "NarrowTangent": "tangent space",
    "MultisetCCA": "multiset CCA",
    "TRCA": "ensemble TRCA",
    "CyclicTemplates": "learned templates",
    "ReconvolutionCCA": "reconvolution CCA",
}


def visual(channels: Sequence[str]) -> list[str]:
    """The occipital and parietal channels of a large cap, or all of a small one."""
    ranked = [name for row in ROWS for name in channels if re.fullmatch(row, name)]
    best = list(dict.fromkeys(ranked))[:MOST_CHANNELS]
    return [name for name in channels if len(channels) <= SMALL_CAP or len(best) < 3 or name in best]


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


def _detector(kind: Decoder, settings: Mapping[str, Any]) -> Decoder:
    known = {"targets": settings["targets"], "sfreq": settings["rate"], "delay": settings["delay"]}
    return kind.fresh().set_params(**known).fit(np.empty(0), np.array([IDLE]))


def untrained_model(protocol: Protocol, channels: list[str], sfreq: float) -> Model | None:
    """A model that works with no calibration, or None if the protocol's decoder or its targets need one."""
    decoding, targets = protocol.decoder, described(protocol)
    if decoding.family != "flicker" or not targets or not all(target["frequency"] for target in targets):
        return None
    recipe = check_decoder(decoding.family, decoding.name)
    kind = FilterBankCCA() if decoding.name == "auto" else recipe.estimator
    if not isinstance(kind, Detector) or decoding.clean != "none":
        return None
    channels = list(channels) if decoding.channels or decoding.montage else visual(channels)
    settings = {**recipe.settings, **front_end_settings(targets, sfreq), "targets": targets}
    settings |= {"channels": channels, "earliest": 0.8, "seconds": 4.0}
    paced = _detector(kind, settings)
    estimators = {"flicker": paced.fresh().fit(np.empty(0), np.empty(0)), "paced": paced}
    provenance = {
        "bciloop": version("bciloop"),
        "protocol": protocol.name,
        "simulated": False,
        "recordings": [],
    }
    options = decoding.options()
    return Model(
        "flicker", decoding.name, channels, float(sfreq), settings, options, estimators, {}, provenance
    )


def _number(trial: Event, column: str) -> float | None:
    if (value := trial.extra.get(column)) is None:
        return None
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise UserError(f"The {column} of trial {trial.trial} is {value!r}; make it a number, or n/a.")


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


def train_flicker(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    settings, runs = model.settings, [labelled_trials(recording) for recording in recordings]
    _check_labels(np.array([trial.label for run in runs for trial in run]))
    targets = read_targets([trial for run in runs for trial in run], settings["targets"])
    model.channels = visual(model.channels) if settings["region"] == "visual" else model.channels
    settings |= front_end_settings(targets, min(recording.sfreq for recording in recordings))
    settings |= {"targets": targets, "channels": model.channels, "earliest": 0.3}
    X, y, clean = cut_trials(settings, recordings, runs)
    _check_labels(y)
    settings["seconds"] = settings["delay"] + X.shape[-1] / settings["rate"]
    estimator = recipe.estimator
    blend = estimator.fresh() if isinstance(estimator, FlickerBlend) else FlickerBlend((estimator,), False)
    blend.set_params(targets=targets, sfreq=settings["rate"], delay=settings["delay"])
    _check_enough(model.decoder, blend, y)
    used = learnable(clean, y, least=2)
    odds = blend.fit_held_out(X[used], y[used])
    if len(spoilt := X[~used]):  # no fit has seen these, so the final blend can be tested on them
        odds = np.hstack([odds, [blend.decision_function(spoilt[..., :length]) for length in blend.lengths_]])
    model.estimators["flicker"] = blend
    if paced := _paced(blend, settings, X[used], y[used]):
        model.estimators["paced"] = paced
    model.validation = _validation(model, blend, odds, np.append(y[used], y[~used]))
    tell_left_out(model, clean, used, "trials")


def _check_labels(y: np.ndarray) -> None:
    if len(y) < 4 or len(set(y)) < 2:
        raise UserError(
            f"Training needs 4 whole labelled trials of 2 classes, and found {len(y)} of {len(set(y))}; "
            "record a longer calibration, or give each `trial` event its `label`."
        )


def _check_enough(name: str, blend: FlickerBlend, y: np.ndarray) -> None:
    fewest = min(np.sum(y == target["label"]) for target in blend.targets)
    coded = all(target["code"] for target in blend.targets)
    told = all(target["frequency"] for target in blend.targets)
    first = blend.members[0]
    reads_codes = blend.choose or isinstance(first, reconvolution.ReconvolutionCCA)
    if not blend.choose and reads_codes and not coded:
        raise UserError(f"The {name} decoder needs each trial's `code` and `bit_rate`; use the decoder auto.")
    if not blend.choose and isinstance(first, SPECTRAL) and coded:
        raise UserError(
            f"The {name} decoder looks for frequencies, and these are codes; use the decoder auto."
        )
    modelled = reads_codes if coded else told and isinstance(first, (Detector, Harmonics))
    if fewest < 2 and not modelled:
        raise UserError(
            f"The {name} decoder needs 2 trials of each target here, and one has {fewest}; "
            "record a longer calibration."
        )


def _paced(blend: FlickerBlend, settings: Mapping[str, Any], X: np.ndarray, y: np.ndarray) -> Decoder | None:
    """An estimator that knows `rest` and needs no onset. Codes have none."""
    if any(target["code"] for target in blend.targets):
        return None
    spectral = [member for member in blend.members_ if isinstance(member, SPECTRAL)]
    if IDLE in y:
        members = [Harmonics(locked=False) if isinstance(each, Harmonics) else each for each in spectral]
        paced = blend.fresh().set_params(members=tuple(members) or (FilterBankCCA(), Harmonics(locked=False)))
        return paced.fit(X[..., -round(PACED[1] * settings["rate"]) :], y)
    targets = next((member.get_params()["targets"] for member in spectral), blend.targets)
    if not all(target["frequency"] for target in targets):
        return None
    kind = next((member for member in spectral if isinstance(member, Detector)), FilterBankCCA())
    return _detector(kind, {**settings, "targets": targets})


def _stop(model: Model, blend: FlickerBlend, odds: np.ndarray) -> tuple[int, int]:
    """The answer and length at which a trial would end, from its odds at the blend's lengths."""
    leader, labels = None, blend.classes_.tolist()
    for length in (each for each in look_lengths(model.settings) if each < blend.lengths_[-1]):
        between = [np.interp(length, blend.lengths_, row) for row in np.eye(len(odds))]
        shares = special.softmax(between @ odds)
        sure = enough(shares, labels, model.options["confidence"])
        if sure and leader == shares.argmax():
            return int(shares.argmax()), length
        leader = shares.argmax() if sure else None
    return int(odds[-1].argmax()), blend.lengths_[-1]


def _validation(model: Model, blend: FlickerBlend, odds: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    labels, truth = blend.classes_.tolist(), np.searchsorted(blend.classes_, y)
    answers, rate, delay = odds.argmax(axis=2), model.settings["rate"], model.settings["delay"]
    correct = np.sum(answers == truth, axis=1).tolist()
    summary = summarise(correct[-1], len(y), float(np.bincount(truth).max() / len(y)))
    counts = np.zeros((len(labels), len(labels)), int)
    np.add.at(counts, (truth, answers[-1]), 1)
    stops = np.array([_stop(model, blend, each) for each in odds.swapaxes(0, 1)])
    names = [NAMES.get(type(member).__name__, type(member).__name__) for member in blend.members_]
    return {
        **summary,
        "verdict": _verdict(summary),
        "confusion": {"labels": labels, "counts": counts.tolist()},
        "by_duration": [
            {"seconds": delay + length / rate, "accuracy": right / len(y), "correct": right, "count": len(y)}
            for length, right in zip(blend.lengths_, correct, strict=True)
        ],
        "stopping": {
            "accuracy": float(np.mean(stops[:, 0] == truth)),
            "seconds": float(delay + stops[:, 1].mean() / rate),
        },
        "n_choices": len(labels),
        "method": names[0] if len(names) == 1 else f"a blend of {', '.join(names[:-1])} and {names[-1]}",
        "phase_locked": blend.locked_,
    }


def _verdict(summary: Mapping[str, Any]) -> str:
    result = f"{summary['correct']} of {summary['count']} held-out trials came out right"
    if not summary["above_chance"]:
        return (
            f"Not usable: {result}, which guessing could do. Check the electrodes at the back of the head, "
            "remind the participant to look straight at the cued target, and calibrate again."
        )
    if summary["accuracy"] < USABLE:
        return (
            f"Weak: {result}, better than guessing but too few to play with. Check the electrodes at the "
            "back of the head, dim the room, and try longer trials or fewer targets."
        )
    if summary["interval"][0] < 0.5:
        return f"Promising: {result}. That is few to judge by; a longer calibration would give a surer model."
    return f"Ready to play: {result}."
