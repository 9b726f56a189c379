import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from bciloop.decode.components import component_scores, one_versus_rest_csp, temporal_ica
from bciloop.decode.li2017 import CHAINS, Li2017
from bciloop.decode.model import Model
from bciloop.decode.networks import LeastSquaresSVM, Perceptron, RadialBasisNetwork, SmallWorldNetwork

LABELS = np.array(["feet", "left_hand", "right_hand", "tongue"])


def planted(n_classes, seed=0, n_channels=8):
    """Noise in which class k weakens channel k in band 2, under a stronger signal common to all channels."""
    rng = np.random.default_rng(seed)
    index = np.arange(30 * n_classes) % n_classes
    X = rng.normal(size=(len(index), 4, n_channels, 64))
    X[np.arange(len(index)), 2, index] *= 0.4
    return 1e-6 * (X + 5 * rng.normal(size=(len(index), 4, 1, 64))), LABELS[index]


def test_r_squared_finds_the_planted_band_and_electrodes():
    model = Li2017(LeastSquaresSVM(), n_components=3).fit(*planted(3))
    assert sorted(zip(model.bands_, model.channels_, strict=True)) == [(2, 0), (2, 1), (2, 2)]


def test_r_squared_is_the_squared_correlation():
    X, y = planted(2)
    power = np.log(np.mean((X - X.mean(axis=2, keepdims=True))[:, 2, 0] ** 2, axis=1))
    assert component_scores(X, y)[2, 0] == pytest.approx(np.corrcoef(power, y == "feet")[0, 1] ** 2)


def test_ica_recovers_rhythms_that_look_gaussian():
    rng = np.random.default_rng(0)
    shape = (20, 400)
    drives = [rng.laplace(size=shape), rng.laplace(size=shape), *rng.uniform(-1, 1, (2, *shape))]
    resonances = [[1, -1.94 * np.cos(angle), 0.94] for angle in (0.5, 0.55, 1.0, 1.6)]
    sources = np.stack([lfilter([1], *pair) for pair in zip(resonances, drives, strict=True)], axis=1)
    mixed = rng.normal(size=(5, 4)) @ sources  # one signal more than there are sources
    found = temporal_ica(mixed) @ mixed
    assert found.shape == sources.shape
    assert np.abs(np.corrcoef(np.hstack(sources), np.hstack(found))[:4, 4:]).max(axis=1).min() > 0.99


def test_csp_agrees_with_mne():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 3
    X = rng.normal(size=(6, 6)) @ (rng.normal(size=(60, 6, 100)) * rng.uniform(0.5, 2, (3, 6, 1))[y])
    X -= X.mean(axis=2, keepdims=True)
    ours = one_versus_rest_csp(X, y, 1)
    X /= np.linalg.norm(X, axis=(1, 2), keepdims=True)  # MNE does not normalise each epoch
    for label, row in enumerate(ours):
        with mne.use_log_level("error"):
            theirs = mne.decoding.CSP(2, component_order="alternate").fit(X, y != label).filters_[0]
        assert abs(row @ theirs) / np.linalg.norm(row) / np.linalg.norm(theirs) > 0.9999


def test_network_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(12, 3)), np.arange(12) % 3
    network, targets = SmallWorldNetwork(4, 3, rewiring=0.4, n_steps=3).fit(X, y), np.eye(3)[y]
    for weights, gradient in zip(network.weights_, network.gradients(X, targets), strict=True):
        for place in np.ndindex(weights.shape):
            weights[place] += 1e-6
            above = network.loss(X, targets)
            weights[place] -= 2e-6
            assert (above - network.loss(X, targets)) / 2e-6 == pytest.approx(gradient[place], abs=1e-7)
            weights[place] += 1e-6


def test_rewiring_moves_links_and_training_adds_none():
    network = SmallWorldNetwork(n_steps=5).fit(np.eye(8), np.arange(8) % 4)
    assert [np.count_nonzero(weights[1:]) for weights in network.weights_] == [64] * 10 + [32]
    assert 30 < sum(np.count_nonzero(weights[1:-8]) for weights in network.weights_) < 90


@pytest.mark.parametrize("kind", [SmallWorldNetwork, RadialBasisNetwork, Perceptron, LeastSquaresSVM])
def test_classifiers_learn_xor(kind):
    rng = np.random.default_rng(0)
    corners = rng.choice([-1.0, 1.0], (200, 2))
    X, y = corners + rng.normal(0, 0.2, corners.shape), corners.prod(axis=1) > 0
    assert kind().fit(X[:100], y[:100]).score(X[100:], y[100:]) > 0.97


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("name", CHAINS)
def test_chains_decode_new_epochs_from_a_model_file(name, n_classes, tmp_path):
    chain = CHAINS[name].fresh().fit(*planted(n_classes))
    Model("rhythm", name, [], 64.0, {}, {}, {"chain": chain}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["chain"]
    X, y = planted(n_classes, seed=1)
    assert loaded.score(X, y) > 0.9
    np.testing.assert_allclose(loaded.decision_function(X), chain.decision_function(X))


def test_one_band_of_three_channels_is_enough_with_or_without_ica():
    (X, y), (new, truth) = (planted(2, seed, n_channels=3) for seed in (0, 1))
    for ica in (True, False):
        assert Li2017(LeastSquaresSVM(), ica).fit(X[:, 2], y).score(new[:, 2], truth) > 0.9


def test_epochs_of_no_class_are_more_often_idle():
    chain = Li2017().fit(*planted(4))
    X, _ = planted(4, seed=1)
    assert chain.idle(X).mean() < 0.1
    assert chain.idle(X[:, ::-1]).mean() > 0.25
