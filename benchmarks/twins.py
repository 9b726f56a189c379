"""Each default decoder rebuilt from the parts of MNE, pyRiemann and scikit-learn, with its fitted numbers.

A twin gives the same scores. It ends in a single linear classifier, which is quicker than one for each
member and a vote. The steps that no library has are plain NumPy.
"""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from mne.decoding import CSP, Vectorizer
from mne.time_frequency import psd_array_welch
from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal.windows import tukey
from sklearn.cross_decomposition import CCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer as Step

from bciloop.decode import bank, long2017, movement_potential, tangent
from bciloop.decode.harmonics import NarrowTangent
from bciloop.decode.sinusoids import FilterBankCCA, band_weights, waves


def _fitted(pipeline: Any, X: np.ndarray) -> Any:
    """Only so that each part counts as fitted; its numbers are then replaced."""
    return pipeline.fit(X, np.arange(len(X)) % 2)


def _linear(features: Any, weights: list[np.ndarray], intercept: Any) -> Any:
    """`weights` are (n_features,) or (n_features, n_classes), a block for each branch."""
    classifier: Any = LogisticRegression()
    classifier.coef_, classifier.intercept_ = np.atleast_2d(np.concatenate(weights).T), np.ravel(intercept)
    return make_pipeline(features, classifier)


def _tangent_space(whitener: np.ndarray) -> Any:
    space: Any = TangentSpace().fit(np.eye(len(whitener))[None])
    space.reference_ = np.linalg.inv(whitener @ whitener)
    return space


def _upper(weights: np.ndarray) -> np.ndarray:
    """Weights of (n, n, ...) matrices, as those of pyRiemann's tangent vectors."""
    rows, columns = np.triu_indices(len(weights))
    both = weights[rows, columns] + weights[columns, rows]
    return (both.T * np.where(rows == columns, 0.5, 0.5**0.5)).T


def flash(blend: Any, X: np.ndarray) -> Any:
    """MNE's `Vectorizer` beside pyRiemann's `XdawnCovariances` and `TangentSpace`."""
    lda, xdawn = blend.members_
    covariances = _fitted(XdawnCovariances(2, estimator="scm"), X)
    covariances.Xd_.filters_, covariances.P_ = xdawn.filters_, xdawn.prototypes_
    floor = tangent.FLOOR * np.eye(len(xdawn.whitener_))
    riemann = make_pipeline(covariances, Step(lambda C: C + floor), _tangent_space(xdawn.whitener_))
    clip = Step(lambda X: X.clip(-blend.limits_, blend.limits_))
    features = make_pipeline(clip, make_union(Vectorizer().fit(X), riemann))
    weights = [blend.weights_[0] * lda.coef_.ravel(), blend.weights_[1] * xdawn.coef_]
    return _linear(features, weights, blend.weights_ @ [lda.intercept_, xdawn.intercept_])


def rhythm(decoder: Any, X: np.ndarray) -> Any:
    """For each band, pyRiemann's `Covariances` and `TangentSpace` beside MNE's `CSP`."""
    n_bands, size, _ = decoder.filters_.shape
    identity, branches, weights = np.eye(size), [], []
    for band, coef in enumerate(decoder.coef_["tangent"].reshape(n_bands, size, size, -1)):
        pick = Step(lambda X, band=band: decoder.filters_[band] @ X[:, band])
        floor = Step(lambda C: C + bank.FLOOR * identity)
        covariances = Covariances("scm", assume_centered=True)
        branches.append(make_pipeline(pick, covariances, floor, _tangent_space(identity)))
        weights.append(_upper(coef))
    for band, filters in enumerate(decoder.csp_filters_):
        csp = _fitted(CSP(len(filters), log=False), X[:, band])
        csp.filters_, csp.mean_, csp.std_ = filters, -bank.FLOOR, 1.0
        branches.append(make_pipeline(Step(lambda X, band=band: X[:, band]), csp, _fitted(Step(np.log), X)))
    return _linear(make_union(*branches), [*weights, decoder.coef_["csp"]], decoder.intercept_)


def hybrid(decoder: Any, X: np.ndarray) -> Any:
    """MNE's `Vectorizer` on the ERP beside pyRiemann's `TangentSpace` on the covariance."""
    n_channels, n_times = (erps := long2017.halves(X)[0]).shape[1:]
    on_erp, on_rhythm = decoder.weights_ / decoder.spreads_
    features = make_union(
        make_pipeline(Step(lambda X: X[..., :n_times]), Vectorizer().fit(erps)),
        make_pipeline(Step(lambda X: X[..., n_times:]), _tangent_space(decoder.spatial_[long2017.IMAGERY])),
    )
    on_erp = decoder.spatial_[long2017.ERP] @ on_erp[:, :n_times] @ decoder.temporal_
    return _linear(features, [on_erp.ravel(), _upper(on_rhythm[:, :n_channels])], decoder.bias_)


def movement(blend: Any, X: np.ndarray) -> Any:
    """The binned potential over its own noise, beside band powers from MNE's `psd_array_welch`."""
    slow, change = blend.members_
    width, length = round(movement_potential.BIN * slow.sfreq), round(change.sfreq)
    taper: Any = tukey(length, movement_potential.TAPER)

    def potential(X: np.ndarray) -> np.ndarray:
        bins = X[..., X.shape[2] % width :].reshape(*X.shape[:2], -1, width).mean(axis=-1)
        noise = np.sqrt(np.mean((slow.whitener_ @ np.diff(bins)) ** 2, axis=(1, 2))) / slow.usual_noise_
        features = np.c_[bins.reshape(len(X), -1), np.ones(len(X))]
        return features / np.maximum(noise, movement_potential.QUIETEST)[:, None]

    def powers(X: np.ndarray) -> np.ndarray:
        latest = change.whitener_ @ np.diff(X[..., -length - 1 :])
        density, hertz = psd_array_welch(latest, change.sfreq, n_fft=length, window=taper, remove_dc=False)
        bands = [density[..., (hertz >= low) & (hertz < high)] for low, high in movement_potential.BANDS]
        return np.log(np.hstack([band.sum(axis=-1) for band in bands]) * change.sfreq * (taper @ taper) / 2)

    on_slow = np.append(slow.filter_.coef_, slow.filter_.intercept_ - slow.at_rest_)
    weights = [blend.weights_[0] * on_slow, blend.weights_[1] * change.coef_]
    intercept = blend.intercept_ + blend.weights_ @ [slow.at_rest_, change.intercept_]
    return _linear(make_union(Step(potential), Step(powers)), weights, intercept)


def flicker(blend: Any, X: np.ndarray, tol: float = 1e-6) -> Any:
    """No library has this blend. Its CCA is scikit-learn's and its tangent space pyRiemann's.

    The learned harmonics and TRCA run our own code in the twin too. At its default `tol`, scikit-learn's
    iteration stops at the second canonical pair about once in 2,000 fits of noise.
    """
    twin = copy(blend)
    twin.members_ = [copy(member) for member in blend.members_]
    for member in twin.members_:
        if isinstance(member, FilterBankCCA):
            vars(member)["strengths"] = partial(_cca, member, tol)
        elif isinstance(member, NarrowTangent):
            vars(member)["decision_function"] = _narrow_tangent(member)
    return twin


def _cca(member: Any, tol: float, X: np.ndarray) -> np.ndarray:
    squares = np.empty((*X.shape[:2], len(member.frequencies_)))
    for trial, band, index in np.ndindex(squares.shape):
        references = waves([member.frequencies_[index]], member.harmonics, member.sfreq, X.shape[-1])
        pair = CCA(1, max_iter=50_000, tol=tol).fit_transform(X[trial, band].T, references)
        squares[trial, band, index] = np.corrcoef(np.hstack(pair).T)[0, 1] ** 2
    return band_weights(X.shape[1]) @ squares


def _narrow_tangent(member: Any) -> Callable[[np.ndarray], np.ndarray]:
    count, size, _ = member.whitener_.shape
    branches = []
    for band, whitener in enumerate(member.whitener_):
        floor = np.linalg.inv(whitener @ whitener) * (1 if band < count - 1 else 0.05)
        pick = Step(lambda C, band=band, floor=floor: C[:, band] + floor)
        branches.append(make_pipeline(pick, _tangent_space(whitener)))
    weights = [_upper(coef) for coef in member.coef_.T.reshape(count, size, size, -1)]
    features = make_pipeline(Step(member._covariances), make_union(*branches))
    return _linear(features, weights, member.intercept_).decision_function
