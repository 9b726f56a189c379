from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from statsmodels.regression.linear_model import burg as peer_burg

from bciloop.decode import Model, faradji2019, huan2004
from bciloop.decode.autoregression import adaptive, burg, burg_orders, least_squares, reflections
from bciloop.decode.channel_search import Moments
from bciloop.decode.commands import class_scores
from bciloop.decode.faradji2019 import Faradji2019, inner_folds, ranking
from bciloop.decode.huan2004 import Huan2004
from bciloop.protocols import UserError

RECIPES = faradji2019.RECIPES | huan2004.RECIPES
every_estimator = pytest.mark.parametrize("estimate", [burg, least_squares, adaptive])


def process(*shape):
    return np.asarray(lfilter([1], [1, -0.9, 0.4], np.random.default_rng(0).normal(size=shape)))


def windows(seed, n_classes=2, count=60, strength=0.8, n_channels=8, n_times=100):
    """Each class colours one channel of white noise. Trials are five windows long."""
    trials = np.arange(count * n_classes) // 5
    y, rows = trials % n_classes, np.arange(len(trials))
    X = np.random.default_rng(seed).normal(size=(len(y), 1, n_channels, n_times))
    X[rows, 0, y + 2] = lfilter([1], [1, -strength], X[rows, 0, y + 2])
    return X, np.array(["rest", "sums", "letter"])[y], trials


@pytest.mark.parametrize("order", [1, 6, 136])
def test_burg_agrees_with_statsmodels(order):
    X = 1e-5 * process(2, 3, 500) + 0.01
    expected = np.apply_along_axis(lambda row: peer_burg(row, order)[0], 2, X)
    np.testing.assert_allclose(burg(X, order), expected, rtol=0, atol=1e-9)
    by_order = list(burg_orders(reflections(X, 140), range(1, 141)))
    np.testing.assert_allclose(by_order[order - 1], expected, atol=1e-9)


def test_least_squares_is_a_regression_on_the_past():
    x = process(125)
    lagged = np.lib.stride_tricks.sliding_window_view(x - x.mean(), 7)
    np.testing.assert_allclose(least_squares(x, 6), np.linalg.lstsq(lagged[:, 5::-1], lagged[:, 6])[0])


def test_adaptive_weights_follow_a_change():
    x = process(2, 2000)
    x[1, 1000:] *= (-1) ** np.arange(1000)
    np.testing.assert_allclose(adaptive(x, 2, 0.01), [[0.9, -0.4], [-0.9, -0.4]], atol=0.15)


@every_estimator
def test_degenerate_windows(estimate):
    times = np.arange(125)
    assert not estimate(np.array([0 * times, 0.1 + 0 * times]), 6).any()
    odd = np.array([np.sin(times), (-1) ** times, times, times == 60, np.abs(times - 60) < 5])
    assert np.abs(estimate(odd, 6)).max() < 100
    assert estimate(np.empty((0, 3, 125)), 6).shape == (0, 3, 6)
    with pytest.raises(UserError, match="longer window"):
        estimate(np.ones(6), 6)


@pytest.mark.parametrize("backward", [True, False])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_search_chooses_what_refitting_scikit_learn_does(backward, n_classes):
    X, _, trials = windows(0, 3, 100, strength=0.15, n_channels=6)
    features, y = burg(X[:, 0], 3), np.minimum(trials % 3, n_classes - 1)
    folds, cost = inner_folds(y, trials), partial(ranking, y, 1 if n_classes == 2 else None)
    peer = QuadraticDiscriminantAnalysis(priors=np.ones(n_classes) / n_classes)

    def refitted(rows):
        return cross_val_predict(peer, features[:, rows].reshape(len(y), -1), y, cv=PredefinedSplit(folds))

    chosen = list(range(6)) if backward else []
    while len(chosen) != 3:
        fewer = [[row for row in chosen if row != dropped] for dropped in chosen]
        more = [[*chosen, row] for row in range(6) if row not in chosen]
        chosen = min(fewer if backward else more, key=lambda rows: cost(refitted(rows)))
    assert Moments(features, y, folds).select(3, cost, 0.0, backward=backward) == chosen
    np.testing.assert_array_equal(Moments(features[:, chosen], y, folds).predictions(0.0), refitted(chosen))


def test_a_switch_ranks_by_false_positives_unless_it_never_fires():
    y = np.array([0, 0, 0, 1, 1])
    best_first = [[0, 0, 0, 1, 1], [0, 0, 0, 0, 1], [0, 0, 1, 1, 1], [0, 0, 0, 0, 0]]
    costs = [ranking(y, 0, np.array(given)) for given in best_first]
    assert costs[0] < costs[1] < costs[2] < costs[3]


@pytest.mark.parametrize("backward", [True, False])
def test_among_faultless_sets_the_widest_margin_wins(backward):
    y = np.arange(200) % 2
    features = np.random.default_rng(0).normal(size=(200, 4, 2)) + np.outer(y, [8, 20, 0, 14])[..., None]
    moments = Moments(features, y, inner_folds(y, None))
    assert moments.select(2, partial(ranking, y, 0), None, backward=backward) == [1, 3]


def test_inner_folds_keep_trials_whole():
    trials = np.repeat(np.arange(20), 6)
    y = ((trials % 4 == 0) & (np.arange(120) % 6 > 1)).astype(int)  # a command's break is no-control
    folds = inner_folds(y, trials)
    assert not np.ptp(folds.reshape(20, 6), axis=1).any()
    assert set(folds[y == 1]) == set(range(5))


def test_the_order_is_scaled_and_stops_rising_without_false_positives():
    X, y, trials = windows(0, count=200)
    notes = Faradji2019(2, channels=list("abcdefgh")).fit(X, y, trials).notes_
    assert (notes["order"], notes["highest_order_tried"]) == (9, 9)
    assert set(notes["channels"]) == {"c", "d"}
    assert Faradji2019(2).fit(*windows(0, count=200, strength=0)).notes_["highest_order_tried"] == 27


def test_the_order_rises_to_reach_a_distant_echo():
    X, y, trials = windows(0, count=200, strength=0, n_channels=4)
    X[y == "sums"] = lfilter([1], [1, *[0] * 14, -0.7], X[y == "sums"])
    assert 15 <= Faradji2019(2).fit(X, y, trials).order_ < 27


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("n_classes", [2, 3])
def test_contract(name, n_classes, tmp_path):
    (X, y, _), (unseen, truth, _) = windows(0, n_classes, 50), windows(1, n_classes, 20)
    decoder = RECIPES[name][0].fresh().fit(X, y)
    np.testing.assert_array_equal(X, windows(0, n_classes, 50)[0])
    assert decoder.score(unseen, truth) > 0.85
    scores = class_scores(decoder, unseen)
    np.testing.assert_allclose(class_scores(decoder, 1e-6 * unseen[:1]), scores[:1], atol=1e-6)
    Model("rhythm", name, [], 1.0, {}, {}, {"rhythm": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["rhythm"]
    np.testing.assert_allclose(class_scores(loaded, unseen), scores, atol=1e-9)


@pytest.mark.parametrize("decoder", [Faradji2019(3), Huan2004()], ids=["faradji", "huan"])
@pytest.mark.parametrize(
    "spoil",
    [lambda X: X * (np.arange(8) > 1)[:, None], lambda X: X[:, :, [0, 0, 2, 2, 3]], lambda X: X[:, 0, 2:3]],
    ids=["flat channels", "bridged channels", "one channel"],
)
@pytest.mark.parametrize("count", [5, 150], ids=["one trial each", "many"])
def test_deficient_calibrations(decoder, spoil, count):
    (X, y, _), (unseen, truth, _) = windows(0, count=count), windows(1)
    assert decoder.fresh().fit(spoil(X), y).score(spoil(unseen), truth) > 0.8


def test_huan_has_the_papers_features_and_discriminant():
    X, y, _ = windows(0, strength=0.1, n_channels=6, n_times=125)
    whole, segmented = Huan2004().features(X), Huan2004(segmented=True).features(X)
    assert segmented.shape[1] == 180
    np.testing.assert_array_equal(segmented[:, -36:], whole)
    np.testing.assert_array_equal(segmented[:, :6], burg(X[:, 0, 0, :25], 6))
    np.testing.assert_allclose(Huan2004(sfreq=500).features(np.repeat(X, 2, axis=3)), whole)
    expected = LinearDiscriminantAnalysis(solver="lsqr").fit(whole, y).decision_function(whole)
    np.testing.assert_allclose(Huan2004().fit(X, y).decision_function(X), expected, atol=1e-6)
