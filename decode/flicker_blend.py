"""Flicker decoders weighed, and their confidence calibrated, on trials that they have not seen."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import optimize, special

from ..protocols.events import IDLE
from .cycles import CyclicTemplates
from .epochs import banded
from .estimator import Decoder
from .harmonics import Harmonics, NarrowTangent, find_frequencies
from .reconvolution import ReconvolutionCCA
from .sinusoids import LATENCY, Detector, FilterBankCCA, Targets, whitened
from .trca import TRCA

FOLDS = 5
LOOKS = (0.25, 0.5, 0.9, 1.4, 2.0, 3.0, 4.2)  # seconds of signal at which the weights are fitted
SPECTRAL = (Detector, Harmonics, NarrowTangent)  # these need frequencies, and no phase-locking
MEMBERS = (FilterBankCCA(), Harmonics(), NarrowTangent(), TRCA(), CyclicTemplates(), ReconvolutionCCA())
MANY = 20  # beyond so many targets, filter-bank CCA adds more time than accuracy to TRCA
FEW = 8  # the most targets for which the tangent space is tried


def phase_locked(X: np.ndarray, y: np.ndarray) -> bool:
    """Whether trials of one target have more alike waveforms than trials of different targets."""
    X, y = banded(X)[y != IDLE], y[y != IDLE]
    same, pairs = y[:, None] == y, np.triu(np.ones((len(y), len(y)), bool), 1)
    if not (same & pairs).any() or same.all():
        return False
    X = X / (np.linalg.norm(X, axis=(2, 3), keepdims=True) + 1e-300)
    joined = whitened(X.transpose(1, 2, 0, 3).reshape(*X.shape[1:3], -1))
    flat = joined.reshape(-1, len(X), X.shape[3]).swapaxes(0, 1).reshape(len(X), -1)
    likeness = flat @ flat.T
    excess = likeness[same & pairs] - likeness[~same & pairs].mean()
    return bool(excess.sum() > 2.5 * np.linalg.norm(excess))


def folds_of(y: np.ndarray) -> np.ndarray:
    """A fold for each trial, such that each class is spread evenly over the folds."""
    folds = np.empty(len(y), int)
    folds[np.argsort(y, kind="stable")] = np.arange(len(y)) % FOLDS
    return folds


def fit_weights(scores: np.ndarray, truth: np.ndarray, idle: np.ndarray) -> np.ndarray:
    """Positive weights for (n_trials, n_classes, n_members) scores, then a bias for the `idle` class.

    They maximise the likelihood of `truth` under a softmax. A prior keeps the members' say nearly equal, and
    the confidence finite, when there are few trials or no errors.
    """
    hit = np.eye(scores.shape[1])[truth]
    centred, sign = scores - scores.mean(axis=1, keepdims=True), (hit - hit.mean())[..., None]
    residual = centred - sign * np.sum(centred * sign, axis=(0, 1)) / np.sum(sign**2)
    # A classifier that is always right and always certain leaves no residual.
    spread = np.sqrt(np.maximum(np.mean(residual**2, axis=(0, 1)), 1e-4 * np.mean(centred**2, axis=(0, 1))))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-12)
    features = np.dstack([centred * scale, np.broadcast_to(idle, hit.shape)])
    count = len(scale)
    precision = np.diag([*np.full(count, 1.0), 0.02])
    precision[:count, :count] -= 0.95 / count  # the weights' sum is much freer than their differences

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logs = special.log_softmax(features @ weights, axis=1)
        pull = precision @ weights
        return weights @ pull / 2 - np.sum(logs * hit), pull + np.tensordot(np.exp(logs) - hit, features, 2)

    bounds = [(1e-3, None)] * count + [(None, None)]
    weights = optimize.minimize(loss, np.append(np.ones(count) / count, 0), jac=True, bounds=bounds).x
    return weights * np.append(scale, 1)


class FlickerBlend(Decoder):
    """A weighted sum of its members' scores, as log odds. The weights depend on the trial's length.

    With `choose`, it takes only those `members` that the targets and the trials allow, and those that
    match waveforms only if the response is phase-locked. Frequencies that it is not told, it looks for.
    """

    def __init__(
        self,
        members: Sequence[Decoder] = MEMBERS,
        choose: bool = True,
        targets: Targets = (),
        sfreq: float = 256.0,
        delay: float = LATENCY,
    ) -> None:
        self.members = members
        self.choose = choose
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.fit_held_out(X, y)
        return self

    def fit_held_out(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Fit, and return the (n_lengths, n_trials, n_classes) log odds of each trial when held out."""
        X, y = banded(X), np.asarray(y)
        self.classes_ = np.unique([*y, *(target["label"] for target in self.targets)])
        lengths = [round(seconds * self.sfreq) for seconds in LOOKS]
        self.lengths_ = [length for length in lengths if length < 0.9 * X.shape[-1]] + [X.shape[-1]]
        truth, folds, idle = np.searchsorted(self.classes_, y), folds_of(y), self.classes_ == IDLE
        offered = [member for member in self.members if not self.choose or self._suits(member, y)]
        scores = np.zeros((len(self.lengths_), len(X), len(self.classes_), len(offered)))
        for fold in np.unique(folds):
            held = folds == fold
            members, unseen = self._fit_members(offered, X[~held], y[~held])[0], X[held]
            for index, length in enumerate(self.lengths_):
                scores[index, held] = self._scores(members, unseen[..., :length])
        odds = np.zeros(scores.shape[:3])
        for fold in np.unique(folds):
            held = folds == fold
            for index, each in enumerate(scores):
                weights = fit_weights(each[~held], truth[~held], idle)
                odds[index, held] = each[held] @ weights[:-1] + weights[-1] * idle
        members, self.locked_ = self._fit_members(offered, X, y)
        kept = [member is not None for member in members]
        self.members_ = [member for member in members if member is not None]
        self.weights_ = np.array([fit_weights(each[..., kept], truth, idle) for each in scores])
        return odds

    def _suits(self, member: Decoder, y: np.ndarray) -> bool:
        counts = [np.sum(y == label) for label in self.classes_ if label != IDLE]
        coded = any(target.get("code") for target in self.targets)
        told = any(target.get("frequency") for target in self.targets)
        if isinstance(member, NarrowTangent):
            return not coded and len(counts) <= FEW and min(counts) >= 3 and IDLE in self.classes_
        if isinstance(member, SPECTRAL):
            return not coded
        if isinstance(member, ReconvolutionCCA):
            return coded
        if isinstance(member, CyclicTemplates if told else TRCA):  # with frequencies, TRCA is enough
            return False
        return min(counts) >= (3 if coded or told else 2)

    def _fit_members(
        self, offered: Sequence[Decoder], X: np.ndarray, y: np.ndarray
    ) -> tuple[list[Decoder | None], bool]:
        """The members fitted, or None where they are of no use; and whether the response is phase-locked."""
        targets, locked = list(self.targets), phase_locked(X, y)
        told = any(target.get("frequency") for target in targets)
        if not told and any(isinstance(member, SPECTRAL) for member in offered):
            found = find_frequencies(X, y, self.sfreq)
            targets = [{"label": label, "frequency": frequency} for label, frequency in found.items()]
        outdone = locked and len(targets) > MANY and any(isinstance(member, TRCA) for member in offered)
        members: list[Decoder | None] = []
        for member in offered:
            spectral = isinstance(member, SPECTRAL)
            if self.choose and (
                (told and not spectral and not locked) or (outdone and type(member) is FilterBankCCA)
            ):
                members.append(None)
                continue
            fresh: Any = member.fresh()
            known = {
                "targets": targets if spectral else self.targets,
                "sfreq": self.sfreq,
                "delay": self.delay,
            }
            fresh.set_params(**{key: known[key] for key in fresh.get_params(deep=False) if key in known})
            members.append(fresh.fit(X, y) if spectral else fresh.fit(X[y != IDLE], y[y != IDLE]))
            locked = locked or getattr(fresh, "locked_", False)
        return members, locked

    def _scores(self, members: Sequence[Decoder | None], X: np.ndarray) -> np.ndarray:
        """(n_trials, n_classes, n_members). A class that a member does not know scores 0."""
        scores = np.zeros((len(X), len(self.classes_), len(members)))
        for index, member in enumerate(members):
            if member is not None:
                columns = np.searchsorted(self.classes_, member.classes_)
                scores[:, columns, index] = member.decision_function(X)
        return scores

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        weights = np.array([np.interp(X.shape[-1], self.lengths_, each) for each in self.weights_.T])
        return self._scores(self.members_, banded(X)) @ weights[:-1] + weights[-1] * (self.classes_ == IDLE)
