"""The self-paced movement detector of Fatourechi 2008 (chapters 5 and 9), and the thesis's recipes."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Self

import numpy as np

from .estimator import Decoder
from .lfasd import LowFrequencySwitch
from .matched_filters import MU, band_power, n_taps, standard_scale
from .matched_neighbours import MatchedNeighbours
from .stationary_wavelets import (
    WAVELETS,
    fisher_ratio,
    held_out_matches,
    impulse_responses,
    matches,
    n_levels,
    wavelet_filters,
)
from .strength import Strength
from .subsets import Choices, evolve_choices
from .svm import KernelSVM, inliers
from .voting import PHENOMENA, RULES, agreement, kappa, lessons, majority, taught
from .wavelet_selection import WaveletSelection

BETA_BANDS = ((14, 18), (18, 22), (22, 26), (26, 30), (18, 26), (22, 30), (14, 30))
# An SVM has three genes under 16: a bit for each of its four features, and C and gamma as 2^(gene − 8).
GRID: tuple[Choices, ...] = ((0b0001, 8, 5), (0b0101, 8, 5), (0b1111, 8, 5))  # what the quick fit tries


class Fatourechi2008(Decoder):
    """Matched filters on stationary wavelets, an SVM for each channel and phenomenon, and a two-stage vote.

    The first class is the movement. With no `budget`, each SVM is tuned by itself; otherwise that many tries
    of an evolutionary search then tune them together. `channels` names the voters in `notes_`.
    """

    def __init__(
        self,
        budget: int = 0,
        wavelets: Sequence[str] = WAVELETS,
        beta_bands: Sequence[tuple[float, float]] = BETA_BANDS,
        sfreq: float = 128.0,
        channels: list[str] | None = None,
    ) -> None:
        self.budget = budget
        self.wavelets = wavelets
        self.beta_bands = beta_bands
        self.sfreq = sfreq
        self.channels = channels

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, moving, folds = lessons(y, groups)
        sample = taught(moving, folds)
        wavelets = self._choose_wavelets(X[sample], moving[sample], [held[sample] for held in folds])
        voters, features = [], []
        for (phenomenon, row), wavelet in wavelets.items():
            signals = self._signals(X[:, row], self._bands[phenomenon])
            responses = impulse_responses(wavelet, signals.shape[-1], n_levels(self.sfreq))
            found = held_out_matches(signals, moving, folds, responses, self.sfreq)
            centre, scale = standard_scale(found[_typical(found, moving, sample)])
            filters = wavelet_filters(signals[moving].mean(axis=0), responses, self.sfreq)
            features.append((found - centre) * scale)
            voters.append(
                {"phenomenon": phenomenon, "row": row, "filters": filters, "centre": centre, "scale": scale}
            )
        election = _Election(features, moving, folds, sample)
        genes = election.quick()
        if self.budget:
            sizes = [16] * len(genes)
            genes = evolve_choices(election.cost, sizes, genes, budget=self.budget, title="Tuning the vote")
        fitness, self.rule_ = election.best_rule(genes)
        self.voters_ = [
            voter | {"columns": _columns(own), "svm": election.svm(index, own, np.ones_like(moving))}
            for index, (voter, own) in enumerate(zip(voters, _triples(genes), strict=True))
            if own[0]
        ]
        heard = [
            found[:, _columns(own)]
            for voter, found, own in zip(voters, features, _triples(genes), strict=True)
            if voter["phenomenon"] in RULES[self.rule_][0]
        ]
        self.strength_ = Strength().fit(np.hstack(heard), moving)
        names, chosen = self.channels or range(X.shape[1]), {name: {} for name in PHENOMENA}
        for phenomenon, row in ((voter["phenomenon"], voter["row"]) for voter in self.voters_):
            chosen[PHENOMENA[phenomenon]][str(names[row])] = wavelets[phenomenon, row]
        self.notes_ = {"rule": self.rule_, "beta": list(self.beta_), "voters": chosen, "kappa": fitness}
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        majorities, heard = [], [np.empty((len(X), 0))]
        for phenomenon, band in enumerate(self._bands):
            voters = [each for each in self.voters_ if each["phenomenon"] == phenomenon]
            scores = []
            if voters and phenomenon in RULES[self.rule_][0]:
                signals = self._signals(X[:, [voter["row"] for voter in voters]], band)
                for index, voter in enumerate(voters):
                    found = matches(signals[:, index], voter["filters"])
                    heard.append(((found - voter["centre"]) * voter["scale"])[:, voter["columns"]])
                    scores.append(voter["svm"].decision_function(heard[-1]))
            majorities.append(majority(scores, len(X)))
        return -self.strength_.graded(agreement(majorities, self.rule_), np.hstack(heard))

    @property
    def _bands(self) -> tuple[tuple[float, float] | None, ...]:
        return None, MU, self.beta_

    def _signals(self, X: np.ndarray, band: tuple[float, float] | None) -> np.ndarray:
        """A band's power, or the EEG delayed as much, cut to a length that the transform takes."""
        taps, block = n_taps(self.sfreq), 2 ** n_levels(self.sfreq)
        signals = X[..., : -taps // 2] if band is None else band_power(X, band, self.sfreq)
        return signals[..., -((X.shape[-1] - taps + 1) // block * block) :]

    def _choose_wavelets(
        self, X: np.ndarray, moving: np.ndarray, folds: list[np.ndarray]
    ) -> dict[tuple[int, int], str]:
        """Set the beta band, and give each phenomenon and channel the wavelet with the best feature."""
        n_times = self._signals(X[:1], None).shape[-1]
        responses = np.array(
            [impulse_responses(each, n_times, n_levels(self.sfreq)) for each in self.wavelets]
        )

        def ratios(band: tuple[float, float] | None) -> np.ndarray:
            channels = (self._signals(X[:, row], band) for row in range(X.shape[1]))
            found = (held_out_matches(each, moving, folds, responses, self.sfreq) for each in channels)
            return np.array([fisher_ratio(each, moving).max(axis=-1) for each in found])

        betas = {(low, high): ratios((low, high)) for low, high in self.beta_bands}
        self.beta_ = max(betas, key=lambda band: betas[band].max(axis=1).mean())
        table = np.array([ratios(None), ratios(MU), betas[self.beta_]])
        best = (table >= (1 - 1e-6) * table.max(axis=-1, keepdims=True)).argmax(axis=-1)  # db2 is also sym2
        return {(each, row): self.wavelets[int(best[each, row])] for each, row in np.ndindex(best.shape)}


class _Election:
    """Judges any genes on the inner folds. An SVM's held-out scores are worked out once."""

    def __init__(
        self, features: list[np.ndarray], moving: np.ndarray, folds: list[np.ndarray], sample: np.ndarray
    ) -> None:
        self._features, self._moving, self._folds, self._sample = features, moving, folds, sample
        self._typical = [_typical(each, moving, sample) for each in features]
        self._votes = cache(self._held_out_votes)

    def svm(self, index: int, genes: Choices, known: np.ndarray) -> KernelSVM:
        rows = known & self._typical[index]
        if len(np.unique(self._moving[rows])) < 2:
            rows = known & self._sample
        features = self._features[index][rows][:, _columns(genes)]
        return KernelSVM(2.0 ** (genes[1] - 8), 2.0 ** (genes[2] - 8)).fit(features, self._moving[rows])

    def _held_out_votes(self, index: int, genes: Choices) -> np.ndarray:
        votes, features = np.zeros(len(self._moving), bool), self._features[index][:, _columns(genes)]
        for held in self._folds:
            votes[held] = self.svm(index, genes, ~held).decision_function(features[held]) > 0
        return votes

    def quick(self) -> Choices:
        """Each SVM's best of `GRID`. Of each phenomenon's best SVMs, as many vote as do best together."""
        count = len(self._features)
        genes = [max(GRID, key=lambda own: self._lead([self._votes(index, own)])) for index in range(count)]
        votes = [self._votes(index, own) for index, own in enumerate(genes)]
        for voters in np.arange(count).reshape(len(PHENOMENA), -1).tolist():
            voters.sort(key=lambda index: -self._lead([votes[index]]))
            sizes = range(1, len(voters) + 1, 2)  # an even number only adds ties
            size = max(sizes, key=lambda size: self._lead([votes[index] for index in voters[:size]]))
            for index in voters[size:]:
                genes[index] = (0, *genes[index][1:])
        return tuple(gene for own in genes for gene in own)

    def _lead(self, votes: list[np.ndarray]) -> float:
        """The majority's TPR less its FPR."""
        fired = majority(votes, len(self._moving)) > 0
        return float(fired[self._moving].mean() - fired[~self._moving].mean())

    def best_rule(self, genes: Choices) -> tuple[float, str]:
        """The highest kappa of any second stage, and that rule."""
        votes: list[list[np.ndarray]] = [[] for _ in PHENOMENA]
        for index, own in enumerate(_triples(genes)):
            if own[0]:
                votes[index * len(PHENOMENA) // len(self._features)].append(self._votes(index, own))
        majorities = [majority(each, len(self._moving)) for each in votes]
        kappas = {rule: kappa(agreement(majorities, rule) > 0, self._moving) for rule in RULES}
        return max(kappas.values()), max(kappas, key=lambda rule: kappas[rule])

    def cost(self, genes: Choices) -> float:
        """Fewer features break a tie."""
        return 1e-9 * sum(mask.bit_count() for mask in genes[::3]) - self.best_rule(genes)[0]


def _typical(features: np.ndarray, moving: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """The `sample` without each class's outliers."""
    kept = sample.copy()
    for rows in (sample & moving, sample & ~moving):
        kept[rows] = inliers(features[rows] * standard_scale(features[rows])[1])
    return kept


def _triples(genes: Choices) -> list[Choices]:
    return [genes[start : start + 3] for start in range(0, len(genes), 3)]


def _columns(genes: Choices) -> list[int]:
    return [bit for bit in range(4) if genes[0] >> bit & 1]


SETTINGS = {"band": (0.1, 30.0), "rate": 128.0, "span": (-1.25, 1.0), "step": 0.125, "debounce": 1}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    "fatourechi2008": (Fatourechi2008(), SETTINGS),
    "fatourechi2008-search": (Fatourechi2008(budget=600), SETTINGS),
    "fatourechi2008-lfasd": (LowFrequencySwitch(), SETTINGS),
    "fatourechi2008-dwt": (WaveletSelection(), SETTINGS),
    "fatourechi2008-knn": (MatchedNeighbours(), SETTINGS),
}
