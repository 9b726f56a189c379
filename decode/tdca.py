"""Task-discriminant component analysis (Liu et al. 2021)."""

import numpy as np

from .epochs import class_means
from .sinusoids import Targets, band_weights, projections
from .templates import TINY, Matcher, centred, contrast, delayed, scatter
from .trca import DELAY, HARMONICS, RATE, frequencies_of, harmonic_part


class TDCA(Matcher):
    """Filters over channels and `lags` samples, shared by all targets, that set their mean trials apart.

    Where frequencies are known, a trial is joined by its projection on the target's harmonics. Components
    are weighted by how far they rise above chance. Samples beyond the training length are not used.
    """

    def __init__(
        self,
        targets: Targets = (),
        sfreq: float = RATE,
        delay: float = DELAY,
        lags: int = 4,
        components: int = 8,
        ridge: float = 1e-3,
    ) -> None:
        self.targets = targets
        self.sfreq = sfreq
        self.delay = delay
        self.lags = lags
        self.components = components
        self.ridge = ridge

    def _learn(self, X: np.ndarray, shown: np.ndarray) -> None:
        self.frequencies_ = frequencies_of(self.targets, self._labels())
        self.filters_, self.templates_ = [], []
        for band in X.swapaxes(0, 1):
            trials = delayed(band, range(self.lags + 1))
            means = class_means(trials, shown)
            # The total scatter gives the same filters as that within classes, and needs no second trial.
            between, total = scatter(means - means.mean(axis=0)), scatter(trials - means.mean(axis=0))
            if self.frequencies_:
                steady = np.array(
                    [
                        harmonic_part(trials[at], self.frequencies_[k], self.sfreq)
                        for at, k in enumerate(shown)
                    ]
                )
                between += scatter(class_means(steady, shown) - steady.mean(axis=0))
                total += scatter(steady - steady.mean(axis=0))
            ratios, filters = contrast(between, total, self.ridge)
            excess = np.maximum(ratios - len(means) / len(trials) * min(ratios[0], 0.9), TINY)
            filters = (filters * np.sqrt(excess / excess[0])[:, None])[: self.components]
            self.filters_.append(filters)
            self.templates_.append(filters @ (means - means.mean(axis=0)))

    def _match(self, X: np.ndarray) -> np.ndarray:
        n_times, scores = min(X.shape[-1], self.templates_[0].shape[-1]), []
        for band, filters, templates in zip(X.swapaxes(0, 1), self.filters_, self.templates_, strict=True):
            trials = centred(filters @ delayed(band[..., :n_times], range(self.lags + 1)))
            templates = centred(templates[..., :n_times])
            products = np.tensordot(trials, templates, ((1, 2), (1, 2)))
            own, theirs = np.sum(trials**2, axis=(1, 2))[:, None], np.sum(templates**2, axis=(1, 2))
            if self.frequencies_:
                parts = projections(trials, self.frequencies_, HARMONICS, self.sfreq)
                steady = np.concatenate(
                    [
                        projections(template, [frequency], HARMONICS, self.sfreq)
                        for template, frequency in zip(templates, self.frequencies_, strict=True)
                    ]
                )
                products += np.sum(parts * steady, axis=(2, 3))
                own, theirs = own + np.sum(parts**2, axis=(2, 3)), theirs + np.sum(steady**2, axis=(1, 2))
            scores.append(products / (np.sqrt(own * theirs) + TINY))
        return np.stack(scores, axis=-1) @ band_weights(X.shape[1])
