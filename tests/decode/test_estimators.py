import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import BayesianRidge
from sklearn.metrics import roc_auc_score

from bciloop.decode import Blend, FilterBank, Model, ToeplitzLDA
from bciloop.decode.commands import class_scores
from bciloop.decode.estimator import fit_grouped
from bciloop.decode.lda import bayesian_regression, block_toeplitz, lagged_covariances
from bciloop.decode.table import DECODERS, PAPERS, check_decoder
from bciloop.decode.tangent import matrix_function, tangent_vectors, xdawn_filters
from bciloop.protocols import UserError
from tests.decode.flickering import CODES, PAD, response
from tests.decode.moving import movement_windows

every_decoder = pytest.mark.parametrize("name", DECODERS["flash"])


def epochs(seed, n_channels=4, n_epochs=300):
    second = np.arange(n_epochs) % 4 == 0
    response = np.outer(np.cos(np.arange(n_channels)), np.exp(-(((np.arange(16) - 8) / 2) ** 2)))
    noise = np.random.default_rng(seed).standard_normal((n_epochs, n_channels, 16))
    return noise + 2.5 * second[:, None, None] * response, np.where(second, "target", "other")


def fitted(name, X, y):
    return clone(check_decoder("flash", name).estimator).fit(X, y)


@every_decoder
def test_flash_contract(name, tmp_path):
    (X, y), (unseen, truth) = epochs(0), epochs(1)
    decoder = fitted(name, X, y)
    np.testing.assert_array_equal(X, epochs(0)[0])
    assert decoder.score(unseen, truth) > 0.9
    scores = decoder.decision_function(unseen)
    assert decoder.decision_function(unseen[:1]) == pytest.approx(scores[:1])
    Model("flash", name, [], 1.0, {}, {}, {"flash": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["flash"]
    np.testing.assert_array_equal(loaded.decision_function(unseen), scores)
    np.testing.assert_allclose(clone(loaded).fit(X, y).decision_function(unseen), scores)
    with pytest.raises(ValueError, match="two classes"):
        fitted(name, X, np.zeros(len(X)))


@every_decoder
@pytest.mark.parametrize("unit", [1e-6, 1e4])
def test_the_unit_does_not_matter(name, unit):
    X, y = epochs(0)
    expected = fitted(name, X, y).decision_function(X)
    np.testing.assert_allclose(fitted(name, X * unit, y).decision_function(X * unit), expected, atol=1e-4)


@every_decoder
@pytest.mark.parametrize(
    "spoil",
    [
        lambda X: X - X.mean(axis=1, keepdims=True),
        lambda X: X * np.array([1, 0, 1, 1])[:, None],
        lambda X: X[:, [0, 0, 3, 3]],
        lambda X: X[:, :1],
    ],
    ids=["average reference", "flat channel", "bridged channels", "one channel"],
)
def test_deficient_montages(name, spoil):
    (X, y), (unseen, truth) = epochs(0), epochs(1)
    assert fitted(name, spoil(X), y).score(spoil(unseen), truth) > 0.85


every_rhythm_decoder = pytest.mark.parametrize("name", DECODERS["rhythm"])


def windows(seed, n_classes=3):
    """Two bands of six channels. Each class quietens one channel in the first band."""
    y = np.arange(30 * n_classes) % n_classes
    X = np.random.default_rng(seed).standard_normal((len(y), 2, 6, 64))
    X[np.arange(len(y)), 0, y] *= 0.3
    return X, np.array(["feet", "left", "right"])[y]


def broad_band_windows(seed, n_classes):
    """A second of six channels. Each class has its own band, which is strongest in its own channel."""
    rng, y = np.random.default_rng(seed), np.arange(20 * n_classes) % n_classes
    X = rng.standard_normal((len(y), 1, 6, 128))
    frequencies = 8 + 7 * y[:, None, None] + np.arange(7)[:, None]
    waves = np.sin(2 * np.pi * (frequencies * np.arange(128) / 128 + rng.random(frequencies.shape))).sum(
        axis=1
    )
    X[:, 0] += (0.3 + 1.5 * np.eye(6)[y])[..., None] * waves[:, None]
    return X, np.array(["feet", "left", "right"])[y]


def shrunken(family, name, **known):
    """A fresh estimator with a small search, told what it asks for."""
    decoder = clone(check_decoder(family, name).estimator)
    asked = decoder.get_params(deep=False)
    known |= {"wavelets": ("db2",), "beta_bands": ((22, 26),), "sizes": (3,), "n_states": 4}
    known["budget"] = min(asked.get("budget", 0), 10)
    return decoder.set_params(**{key: value for key, value in known.items() if key in asked})


@every_rhythm_decoder
@pytest.mark.parametrize("n_classes", [2, 3])
def test_rhythm_contract(name, n_classes, tmp_path):
    made, known = (broad_band_windows, {"sfreq": 128.0}) if name in PAPERS else (windows, {})
    (X, y), (unseen, truth) = made(0, n_classes), made(1, n_classes)
    decoder = shrunken("rhythm", name, **known).fit(X, y)
    np.testing.assert_array_equal(X, made(0, n_classes)[0])
    assert decoder.score(unseen, truth) > 0.85
    scores = class_scores(decoder, unseen)
    assert list(decoder.classes_[scores.argmax(axis=1)]) == list(decoder.predict(unseen))
    np.testing.assert_allclose(class_scores(decoder, unseen[:1]), scores[:1], atol=1e-6)
    Model("rhythm", name, [], 1.0, {}, {}, {"rhythm": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["rhythm"]
    np.testing.assert_allclose(class_scores(loaded, unseen), scores, atol=1e-9)
    assert np.mean(clone(loaded).fit(X * 1e-6, y).predict(unseen * 1e-6) == decoder.predict(unseen)) > 0.95


@pytest.mark.parametrize(
    "spoil",
    [
        lambda X: X - X.mean(axis=2, keepdims=True),
        lambda X: X * (np.arange(6) != 4)[:, None],
        lambda X: X[:, :, [0, 0, 1, 1]],
        lambda X: X[:, 0, :1],
    ],
    ids=["average reference", "flat channel", "bridged channels", "one channel in one band"],
)
def test_the_filter_bank_on_deficient_montages(spoil):
    (X, y), (unseen, truth) = windows(0, 2), windows(1, 2)
    assert FilterBank().fit(spoil(X), y).score(spoil(unseen), truth) > 0.9


every_flicker_decoder = pytest.mark.parametrize("name", DECODERS["flicker"])


def flicker_trials(name, seed, n_times=128):
    """A decoder, and trials of four channels for it: three targets, four times each."""
    targets, rate = (CODES if name == "rcca" else PAD), 128.0
    waves = np.array([response(target, np.arange(n_times) / rate, 0) for target in targets * 4])
    X = waves[:, None] * np.array([[0.6], [1], [0.7], [-0.2]])
    X += np.random.default_rng(seed).standard_normal(X.shape)
    decoder = clone(check_decoder("flicker", name).estimator)
    decoder.set_params(targets=[vars(target) for target in targets], sfreq=rate)
    return decoder, X, np.array([target.label for target in targets * 4])


@every_flicker_decoder
def test_flicker_contract(name, tmp_path):
    (decoder, X, y), unseen = flicker_trials(name, 0), flicker_trials(name, 1, 200)[1]
    decoder.fit(X, y)
    np.testing.assert_array_equal(X, flicker_trials(name, 0)[1])
    assert min(decoder.score(unseen[..., :length], y) for length in (90, 128, 200)) > 0.9
    assert np.isfinite(decoder.decision_function(unseen[..., :16])).all()
    scores = decoder.decision_function(unseen)
    assert scores.shape == (12, 3)
    np.testing.assert_allclose(decoder.decision_function(unseen[:1, None]), scores[:1], atol=1e-6)
    Model("flicker", name, [], 1.0, {}, {}, {"flicker": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["flicker"]
    np.testing.assert_allclose(loaded.decision_function(unseen), scores, atol=1e-9)
    np.testing.assert_allclose(
        clone(loaded).fit(X * 1e-6, y).decision_function(unseen * 1e-6), scores, atol=0.01
    )


@every_flicker_decoder
def test_flicker_with_flat_and_bridged_channels(name):
    (decoder, X, y), unseen = flicker_trials(name, 0), flicker_trials(name, 1)[1]
    X, unseen = (each[:, [0, 1, 1, 3]] * np.array([[1], [1], [1], [0]]) for each in (X, unseen))
    assert decoder.fit(X, y).score(unseen, y) > 0.9


def check_two_classes(family, decoder, made, least, tmp_path):
    """`made(seed)` gives X, y and groups."""
    (X, y, groups), (unseen, truth, _) = made(0), made(1)
    fit_grouped(decoder, X, y, groups)
    np.testing.assert_array_equal(X, made(0)[0])
    scores = decoder.decision_function(unseen)
    assert list(decoder.classes_) == sorted(set(y)) and scores.shape == truth.shape
    assert roc_auc_score(truth, scores) > least
    np.testing.assert_allclose(decoder.decision_function(unseen[:1]), scores[:1], atol=1e-6)
    Model(family, "any", [], 1.0, {}, {}, {family: decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators[family]
    np.testing.assert_allclose(loaded.decision_function(unseen), scores, atol=1e-9)
    again = fit_grouped(clone(loaded), X * 1e3, y, groups)
    assert np.mean(again.predict(unseen * 1e3) == decoder.predict(unseen)) > 0.95
    with pytest.raises(ValueError, match="two classes"):
        clone(decoder).fit(X, np.full(len(X), y[0]))


def hybrid_trials(seed):
    """Each trial's ERP beside its covariance. A target also quietens one channel."""
    erps, y = epochs(seed, n_epochs=80)
    rhythms = np.random.default_rng(seed + 9).standard_normal((len(y), 4, 64))
    rhythms[y == "target", 0] *= 0.4
    return np.concatenate([erps, rhythms @ rhythms.mT / 64], axis=-1), y, None


@pytest.mark.parametrize("name", DECODERS["hybrid"])
def test_hybrid_contract(name, tmp_path):
    decoder = shrunken("hybrid", name, bounds=(1.0, 4.0), folds=2)
    check_two_classes("hybrid", decoder, hybrid_trials, 0.95, tmp_path)


@pytest.mark.parametrize("name", DECODERS["movement"])
def test_movement_contract(name, tmp_path):
    settings = check_decoder("movement", name).settings
    made = partial(movement_windows, span=settings["span"], rate=settings["rate"])
    check_two_classes("movement", shrunken("movement", name, sfreq=settings["rate"]), made, 0.9, tmp_path)


def test_every_family_has_a_contract():
    assert all(f"test_{family}_contract" in globals() for family in DECODERS)


def test_more_channels_than_epochs():
    assert Blend().fit(*epochs(0, 80, 40)).score(*epochs(1, 80, 40)) > 0.9


def test_huge_artefacts_do_not_spoil_training():
    X, y = epochs(0)
    X[::15] += 1000 * np.random.default_rng(2).standard_normal(X[::15].shape)
    assert Blend().fit(X, y).score(*epochs(1)) > 0.95


def test_bayesian_regression_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 30))
    t = X[:, 0] + rng.standard_normal(80)
    expected = BayesianRidge(tol=1e-9).fit(X, t).coef_
    np.testing.assert_allclose(bayesian_regression(X - X.mean(axis=0), t - t.mean()), expected, atol=1e-5)


def test_block_toeplitz_averages_the_diagonals_of_the_sample_covariance():
    noise = np.random.default_rng(0).standard_normal((20, 2, 5))
    sample = np.einsum("eas,ebt->satb", noise, noise) / 20
    expected = np.block([[np.trace(sample, t - s, 0, 2) / 5 for t in range(5)] for s in range(5)])
    np.testing.assert_allclose(block_toeplitz(lagged_covariances(noise)), expected, atol=1e-12)


def test_toeplitz_lda_nears_plain_lda_on_ample_data_and_beats_it_on_little():
    X, y = epochs(0, n_epochs=6000)
    plain = LinearDiscriminantAnalysis().fit(X.reshape(len(X), -1), y)
    assert np.corrcoef(ToeplitzLDA().fit(X, y).coef_.ravel(), plain.coef_[0])[0, 1] > 0.95
    plain.fit(X[:60].reshape(60, -1), y[:60])
    assert ToeplitzLDA().fit(X[:60], y[:60]).score(X, y) > plain.score(X.reshape(len(X), -1), y) + 0.05


def test_xdawn_and_tangent_space_agree_with_pyriemann():
    X, y = epochs(0)
    ours = xdawn_filters(X[y == "target"].mean(axis=0), np.cov(np.hstack(list(X))), 2)
    theirs = Xdawn(2, classes=["target"]).fit(X, y).filters_
    np.testing.assert_allclose(np.abs(np.sum(ours * theirs, axis=1)), np.linalg.norm(ours, axis=1))
    space = TangentSpace().fit(X @ X.mT)
    whitener = matrix_function(space.reference_, lambda values: values**-0.5)
    np.testing.assert_allclose(tangent_vectors(X @ X.mT, whitener), space.transform(X @ X.mT), atol=1e-9)


def test_a_mistyped_decoder_gets_a_suggestion():
    with pytest.raises(UserError, match="did you mean 'toeplitz'"):
        check_decoder("flash", "toplitz")


def test_the_live_path_imports_no_slow_library():
    slow = {"pyriemann", "mne", "matplotlib", "numba", "pywt"}
    code = f"import sys, bciloop.decode.table; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
