"""Training a flicker decoder and validating it on held-out trials, or making one with no calibration."""

import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy import special

from ..decode import reconvolution
from ..decode.estimator import Decoder
from ..decode.flicker import PACED, enough, look_lengths
from ..decode.flicker_blend import SPECTRAL, FlickerBlend
from ..decode.harmonics import Harmonics
from ..decode.model import Model
from ..decode.sinusoids import Detector, FilterBankCCA
from ..decode.table import Recipe, check_decoder
from ..protocols.errors import UserError
from ..protocols.events import IDLE
from ..protocols.settings import Protocol
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out
from .flicker_trials import cut_trials, described, front_end_settings, labelled_trials, read_targets
from .metrics import summarise
from .verdicts import Remedies, trial_verdict

SMALL_CAP = 10  # channels, all of which are used
MOST_CHANNELS = 12
ROWS = (r"(O|PO)(z|\d+)", r"Pz|P[34]|Iz", r"(P|I|POO|PPO|OI)(z|\d+h?)")  # by how strongly they respond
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
REMEDIES = Remedies(
    unusable="Check the electrodes at the back of the head, remind the participant to look straight at the "
    "cued target, and calibrate again.",
    weak="Check the electrodes at the back of the head, dim the room, and try longer trials or fewer "
    "targets.",
)


def visual(channels: Sequence[str]) -> list[str]:
    """The occipital and parietal channels of a large cap, or all of a small one."""
    ranked = [name for row in ROWS for name in channels if re.fullmatch(row, name)]
    best = list(dict.fromkeys(ranked))[:MOST_CHANNELS]
    return [name for name in channels if len(channels) <= SMALL_CAP or len(best) < 3 or name in best]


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
        "verdict": trial_verdict(summary, REMEDIES),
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
