import json

import numpy as np
import pytest
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bciloop.decode import Model
from bciloop.decode.fisher import FisherBayes, discriminants, trial_folds
from bciloop.decode.mobiny import Mobiny
from bciloop.decode.selection import (
    LEFT_OUT,
    PHYSIOLOGIC,
    evolved_channels,
    orthogonal_ranking,
    physiologic_channels,
)
from bciloop.decode.subsets import evolve_subset, repair

NAMES = ["Fp1", "C3", "Cz", "C4", "Pz", "O1"]


def tasks(seed, n_classes=3, each=16):
    """A rhythm at C4, whose frequency tells the class. Four windows make a trial."""
    rng = np.random.default_rng(seed)
    y = np.arange(each * n_classes) // 4 % n_classes
    X = rng.standard_normal((len(y), 6, 100))
    X[:, 3] += 3 * np.sin(2 * np.pi * (np.outer(5 + 2 * y, np.arange(100) / 100) + rng.random((len(y), 1))))
    return X, y, np.arange(len(y)) // 4


@pytest.mark.parametrize("selection", ["physiologic", "defs"])
def test_twelve_classes_from_two_trials_each_through_a_model_file(selection, tmp_path):
    decoder = Mobiny(selection, 100, NAMES).fit(*tasks(0, 12, 8))
    unseen, truth, _ = tasks(1, 12, 4)
    assert decoder.score(unseen, truth) > 0.9
    Model("rhythm", "mobiny", NAMES, 100, {}, {}, {"rhythm": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["rhythm"]
    np.testing.assert_allclose(loaded.decision_function(unseen[:1]), decoder.decision_function(unseen)[:1])
    notes = json.loads(json.dumps(decoder.notes_))
    assert len(notes["channels"]) == 5
    assert [each["channel"] for each in notes["ranking"][:3]] == ["C4"] * 3
    assert sum(notes["ranking_by_kind"].values()) == sum(notes["ranking_by_channel"].values()) == 50


@pytest.mark.parametrize(
    "spoil",
    [
        lambda X: X - X.mean(axis=1, keepdims=True),
        lambda X: X * (np.arange(6) != 1)[:, None],
        lambda X: X[:, [0, 0, 3, 3]],
        lambda X: X[:, 3:4] * 1e-6,
    ],
    ids=["average reference", "flat channel", "bridged channels", "one channel in volts"],
)
def test_deficient_montages(spoil):
    (X, y, trials), (unseen, truth, _) = tasks(0, 2), tasks(1, 2)
    assert Mobiny("defs", 100).fit(spoil(X), y, trials).score(spoil(unseen), truth) > 0.9


def test_bad_input():
    X, y, _ = tasks(0)
    for decoder, labels, words in [
        (Mobiny("best"), y, "physiologic, defs"),
        (Mobiny(channels=["C3"]), y, "6 channels"),
        (Mobiny(), 0 * y, "two classes"),
    ]:
        with pytest.raises(ValueError, match=words):
            decoder.fit(X, labels)


def test_the_projection_spans_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    y = np.arange(3000) % 3
    X = (rng.standard_normal((3000, 6)) + np.eye(6)[y]) @ (np.eye(6) + 0.2 * rng.standard_normal((6, 6)))
    expected = LinearDiscriminantAnalysis().fit(X, y).scalings_
    assert linalg.subspace_angles(discriminants(X, y)[1], expected).max() < 0.05


def test_the_boundary_is_quadratic():
    y = np.arange(2000) % 2
    X = (np.random.default_rng(0).standard_normal(2000) * (1 + 4 * y) + 2 * y)[:, None]
    assert FisherBayes().fit(X, y).predict(np.array([[-10], [0], [10]])).tolist() == [1, 0, 1]


def test_noise_with_more_features_than_windows_gives_no_confidence():
    X = np.random.default_rng(0).standard_normal((240, 500))
    decoder = FisherBayes().fit(X[:40], np.arange(40) // 20, np.arange(40) // 4)
    assert np.abs(decoder.decision_function(X[40:])).mean() < 0.5


def test_inner_folds_keep_trials_whole_and_every_class_in_training():
    index, trials = np.repeat([0, 1, 0, 1, 0, 2], 4), np.repeat(np.arange(6), 4)
    folds = list(trial_folds(index, trials, 5))
    assert (np.sum(folds, axis=0) == 1).all()
    for held in folds:
        assert set(index[~held]) == {0, 1, 2}
        assert set(trials[held]) & set(trials[~held]) <= {5}  # the lone trial of its class


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([*LEFT_OUT, *PHYSIOLOGIC, "FC1", "Oz"], PHYSIOLOGIC),
        (["Fp1", "C3", "CP4", "Oz"], ["C3", "CP4", "Oz"]),
        (["Fp1", "Fp2"], ["Fp1", "Fp2"]),
        ([*PHYSIOLOGIC[:-2], "AF3", "PO3", "FC2", "PO4"], [*PHYSIOLOGIC[:-2], "PO3", "PO4"]),
        ([f"E{number}" for number in range(29)], [f"E{number}" for number in range(0, 29, 2)]),
    ],
    ids=["10-20", "small", "forehead", "neighbours", "unknown"],
)
def test_the_physiologic_set_on_any_cap(names, expected):
    assert [names[row] for row in physiologic_channels(names)] == list(expected)


def test_evolution_finds_the_best_of_half_a_million_subsets():
    prices, tried = np.random.default_rng(0).permutation(30), []

    def cost(subset):
        tried.append(subset)
        return prices[list(subset)].sum()

    assert sorted(prices[list(evolve_subset(cost, 30, 6, population=50, generations=100))]) == [*range(6)]
    assert len(tried) == len(set(tried))
    assert repair(np.array([2.1, 2.9, 3.5, 5.0]), 5) == (1, 2, 3, 4)


def test_defs_finds_planted_channels_and_is_not_fooled_by_one_that_only_tells_trials_apart():
    rng = np.random.default_rng(0)
    trials = np.arange(240) // 10
    index = trials % 4
    features = rng.standard_normal((240, 14, 12))
    for label, channel in enumerate([2, 7, 11]):
        features[index == label, channel, :3] += 1.5
    features[:, 5] += 5 * rng.standard_normal((24, 12))[trials]
    assert evolved_channels(features, index, trials, 3) == [2, 7, 11]


def test_the_ranking_skips_copies_and_matches_plain_least_squares():
    rng = np.random.default_rng(0)
    index = np.arange(600) % 3
    X = rng.standard_normal((600, 20))
    X[:, 4] += 3 * (index == 0)
    X[:, 9] += 1.5 * (index == 1)
    X[:, 5], X[:, 6] = X[:, 4] + 0.5 * X[:, 5], 7
    ranking = orthogonal_ranking(X, index, 50)
    assert [column for column, _ in ranking[:2]] == [4, 9]
    assert len(ranking) == 19
    left = X[:, 9] - np.polyval(np.polyfit(X[:, 4], X[:, 9], 1), X[:, 4])
    means = np.array([left[index == label].mean() for label in range(3)])
    distance = np.mean((means - np.roll(means, 1)) ** 2) / np.var(left - means[index], ddof=3)
    assert ranking[1][1] == pytest.approx(distance)
