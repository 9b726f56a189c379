from itertools import product

import numpy as np
import pytest
import pywt
from sklearn.metrics import cohen_kappa_score, mutual_info_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from bciloop.decode.codebook import Codebook, lvq3_moves
from bciloop.decode.fatourechi2008 import Fatourechi2008
from bciloop.decode.lfasd import LowFrequencySwitch, compound_feature, rise_and_fall
from bciloop.decode.matched_filters import MU, band_power, lagged, peaks
from bciloop.decode.matched_neighbours import MatchedNeighbours
from bciloop.decode.stationary_wavelets import (
    WAVELETS,
    fisher_ratio,
    held_out_matches,
    impulse_responses,
    matches,
    wavelet_filters,
)
from bciloop.decode.strength import Strength
from bciloop.decode.subsets import evolve_choices
from bciloop.decode.svm import KernelSVM, inliers
from bciloop.decode.voting import RULES, agreement, hit_ratio, kappa, lessons, majority
from bciloop.decode.wavelet_selection import WaveletSelection, mutual_information
from tests.decode.moving import movement_windows

FEW = {"wavelets": ("db1", "sym4"), "beta_bands": ((14, 18), (22, 26))}
every_detector = pytest.mark.parametrize(
    "detector",
    [Fatourechi2008(**FEW), LowFrequencySwitch(10), WaveletSelection(10), MatchedNeighbours(10, (3,))],
    ids=lambda detector: type(detector).__name__,
)


def lead(detector, **made):
    """TPR less FPR, on new windows."""
    X, y, _ = movement_windows(1, 60, **made)
    fired = detector.predict(X) == "movement"
    return fired[y == "movement"].mean() - fired[y == "rest"].mean()


def test_the_matched_filter_gives_the_worked_example():
    template, x = np.array([0.0, 1, 2, 1, 0, 0, 0, 0]), np.array([0.0, 0, 1, 2, 1, 0, 0, 0])
    correlogram = lagged(template, 32.0) @ x
    assert correlogram == pytest.approx([-0.25, -0.15625, 0.25, 0.46875, 0.1875])
    assert peaks(correlogram) == pytest.approx([0.46875, 1])


@pytest.mark.parametrize("wavelet", ["db1", "coif5", "bior3.3"])
def test_one_product_equals_transforming_and_then_matching(wavelet):
    template, x = np.random.default_rng(0).standard_normal((2, 256))
    ours = matches(x[None], wavelet_filters(template, impulse_responses(wavelet, 256, 5), 128.0))[0]
    bands = zip(pywt.swt(template, wavelet, 5)[0], pywt.swt(x, wavelet, 5)[0], strict=True)
    full = [np.correlate(b - b.mean(), a - a.mean(), "full")[247:264] / 256 for a, b in bands]
    assert ours == pytest.approx(peaks(np.array(full)).ravel())
    assert len(set(WAVELETS) & set(pywt.wavelist())) == 37


def test_a_window_is_not_matched_with_its_own_noise():
    signals, moving = np.random.default_rng(0).standard_normal((200, 256)), np.arange(200) % 20 == 0
    responses, folds = impulse_responses("db2", 256, 5), lessons(np.where(moving, "a", "b"), None)[2]
    own = matches(signals, wavelet_filters(signals[moving].mean(axis=0), responses, 128.0))
    held_out = held_out_matches(signals, moving, folds, responses, 128.0)
    assert fisher_ratio(held_out, moving)[0] < fisher_ratio(own, moving)[0] / 3


@pytest.mark.parametrize("rate", [128.0, 256.0])
def test_band_power_hears_only_its_band(rate):
    waves = np.cos(2 * np.pi * np.outer([10, 0, 24], np.arange(2 * rate) / rate))
    assert band_power(waves, MU, rate).mean(axis=1) == pytest.approx([0.5, 0, 0], abs=0.02)


def test_graded_votes_have_the_sign_of_counted_ones():
    scores = np.random.default_rng(0).standard_normal((4, 200))
    for count in range(5):
        np.testing.assert_array_equal(
            majority(scores[:count], 200) > 0, (scores[:count] > 0).sum(0) > count / 2
        )
    for slow, mu, beta in product([False, True], repeat=3):
        fired = [
            agreement([np.array([each - 0.5]) for each in (slow, mu, beta)], rule)[0] > 0 for rule in RULES
        ]
        assert fired == [slow & beta, slow & mu, mu & beta, slow + mu + beta >= 2, slow & mu & beta]


def test_the_fitness_of_a_search():
    counts = [30, 20, 10, 990]
    fired, moving = (
        np.repeat([True, False, True, False], counts),
        np.repeat([True, True, False, False], counts),
    )
    assert kappa(fired, moving) == pytest.approx(cohen_kappa_score(fired, moving))
    assert hit_ratio(fired, moving) == pytest.approx(60)
    assert hit_ratio(moving, moving) == 2000
    assert hit_ratio(np.arange(1050) < 9, moving) < 0


def test_inner_folds_keep_groups_whole_and_cope_with_rest_from_one_run():
    _, y, groups = movement_windows(0)
    folds = lessons(y, groups)[2]
    assert len(folds) == 5 and (np.sum(folds, axis=0) == 1).all()
    assert not any(set(groups[held]) & set(groups[~held]) for held in folds)
    assert all(len(set(y[~held])) == 2 for held in lessons(y, np.where(y == "rest", 99, groups))[2])


@pytest.mark.parametrize("degree", [None, 5])
def test_the_svm_agrees_with_scikit_learn(degree):
    X = np.random.default_rng(0).standard_normal((80, 3))
    y, kernel = X[:, 0] * X[:, 1] > 0.3, {"kernel": "poly", "degree": 5, "coef0": 1} if degree else {}
    expected = SVC(C=2, gamma=0.3, class_weight="balanced", **kernel).fit(X, y).decision_function(-X)
    np.testing.assert_allclose(KernelSVM(2, 0.3, degree).fit(X, y).decision_function(-X), expected, atol=1e-8)


def test_an_outlier_that_a_larger_one_hides_goes_too():
    X = np.random.default_rng(0).uniform(-1, 1, (100, 4))
    X[3, 0], X[7, 0] = 1000, 10
    assert list(np.flatnonzero(~inliers(X))) == [3, 7]


def test_lvq3_moves_vectors_only_at_the_border_or_within_a_class():
    vectors, labels = np.array([[-1.0], [0], [1]]), np.array([False, False, True])
    moves = [
        lvq3_moves(vectors, labels, np.array([[x]]), np.array([False])).ravel() for x in (0.6, 0.1, -0.4)
    ]
    np.testing.assert_allclose(moves, [[0, 0.6, 0.4], [0, 0, 0], [0.06, -0.04, 0]])


@pytest.mark.parametrize("k", [1, 3, 5])
def test_a_codebook_decides_as_its_nearest_neighbours_do(k):
    X = np.random.default_rng(0).standard_normal((200, 2))
    book = Codebook(5, k).fit(X, X[:, 0] > 0)
    expected = KNeighborsClassifier(k).fit(book.vectors_, book.second_).predict(X)
    np.testing.assert_array_equal(book.predict(X), expected)
    assert book.score(X, X[:, 0] > 0) > 0.8


def test_the_compound_feature_needs_both_a_rise_and_a_fall():
    dip = -np.maximum(1 - np.abs(np.arange(257) - 128) / 40, 0)
    assert rise_and_fall(dip)[::2] == (-1, 128)
    waves = np.array([dip, 1e-6 * dip, -dip, -np.arange(257.0) * (np.arange(257) < 100)])
    found = compound_feature(waves, -1, 168, 193, (40, 40), (0, 0))[:, 2]
    assert found == pytest.approx([1 / np.sum(dip**2)] * 2 + [0, 0])


def test_mutual_information_agrees_with_scikit_learn():
    moving = np.arange(400) % 2 == 0
    feature = np.random.default_rng(0).standard_normal(400) + moving
    bins = np.digitize(feature, np.histogram_bin_edges(feature, 10)[1:-1])
    assert mutual_information(feature, moving) == pytest.approx(mutual_info_score(bins, moving) / np.log(2))


def test_evolution_keeps_to_its_budget_and_finds_the_best_choices(capsys):
    best, tried = (3, 0, 1, 2, 2, 0, 3, 1), []

    def cost(choices):
        tried.append(choices)
        return np.not_equal(choices, best).sum()

    assert evolve_choices(cost, [4] * 8, [1] * 8, budget=1500) == best
    assert len(set(tried)) == len(tried) <= 1500
    assert evolve_choices(cost, [4] * 8, best, budget=5) == best
    assert capsys.readouterr() == ("", "")


@every_detector
def test_a_planted_movement_is_found_and_none_is_made_up(detector):
    assert lead(detector.fresh().fit(*movement_windows(0))) > 0.6
    assert abs(lead(detector.fresh().fit(*movement_windows(0, strength=0)), strength=0)) < 0.2


@every_detector
def test_another_rate_and_a_flat_channel(detector):
    X, y, groups = movement_windows(0, rate=256.0)
    fitted = detector.fresh().set_params(sfreq=256.0).fit(X * [[1], [0]], y, groups)
    assert lead(fitted, rate=256.0) > 0.6


@every_detector
def test_two_movements_are_enough_to_fit(detector):
    X, y, groups = movement_windows(0, 2)
    assert np.isfinite(detector.fresh().fit(X, y, groups).decision_function(X)).all()


def test_idle_channels_do_not_outvote_the_telling_one():
    detector = Fatourechi2008(**FEW, channels=list("ABCDEF")).fit(*movement_windows(0, n_channels=6))
    assert detector.notes_["beta"] == [22, 26]
    assert all("A" in voters for voters in detector.notes_["voters"].values())
    assert lead(detector, n_channels=6) > 0.9


def test_the_search_betters_the_quick_fit_and_shows_its_progress(capsys):
    lesson = movement_windows(0, strength=0.2)
    quick = Fatourechi2008(**FEW).fit(*lesson)
    assert capsys.readouterr() == ("", "")
    assert Fatourechi2008(40, **FEW).fit(*lesson).notes_["kappa"] > quick.notes_["kappa"]
    out, err = capsys.readouterr()
    assert not out and "/40" in err


@every_detector
def test_an_offset_changes_nothing(detector):
    X, y, groups = movement_windows(0)
    fitted = detector.fresh().fit(X, y, groups)
    np.testing.assert_allclose(fitted.decision_function(X + 1e-4), fitted.decision_function(X), atol=1e-6)


def test_a_graded_vote_keeps_its_sign_and_has_the_scale_of_rest():
    rng, moving = np.random.default_rng(0), np.arange(1000) < 100
    X, votes = rng.standard_normal((1000, 3)) + np.outer(moving, [3, -1, 0]), rng.standard_normal(1000)
    strength = Strength().fit(X * [1e-6, 1, 1e3] + 5, moving)
    found = strength.decision_function(X * [1e-6, 1, 1e3] + 5)
    assert [found[~moving].mean(), found[~moving].std()] == pytest.approx([0, 1], abs=1e-6)
    assert found[moving].mean() == pytest.approx(np.sqrt(10), abs=0.3)
    np.testing.assert_array_equal(strength.graded(votes, X) > 0, votes > 0)


@pytest.mark.parametrize("detector", [Fatourechi2008(**FEW), MatchedNeighbours(10, (3,))])
def test_a_clearer_movement_scores_higher_and_a_threshold_carries_over_to_another_fit(detector):
    fits = [detector.fresh().fit(*movement_windows(seed, strength=0.3)) for seed in (0, 2)]
    X, y, _ = movement_windows(1, 60, strength=0.3)
    first, second = (-fit.decision_function(X[y == "movement"]) for fit in fits)
    assert 0.25 < np.mean(second > np.median(first)) < 0.75
    clearer = -fits[0].decision_function(movement_windows(1, 60, strength=0.5)[0][y == "movement"])
    assert np.median(clearer) > 1.2 * np.median(first)
