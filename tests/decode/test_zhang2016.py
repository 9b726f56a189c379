import numpy as np
import pytest
from scipy import linalg, signal
from sklearn.base import clone

from bciloop.calibration.training import decode_recording
from bciloop.decode import Model
from bciloop.decode.commands import class_scores
from bciloop.decode.dynamics import align, identify, martin_distances, observability, subspaces
from bciloop.decode.low_rank import robust_coordinates, row_space, split
from bciloop.decode.zhang2016 import MOST_KEPT, RECIPES, DelayedCSP, LowRankCSP, MartinLDS
from tests.decode.imagining import HANDS, imagining, labels_of, trained

every_decoder = pytest.mark.parametrize("name", RECIPES)


def system(seed, turns=(0.6, 1.4)):
    """Two damped oscillators, seen by six channels."""
    blocks = [0.95 * np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) for a in turns]
    return linalg.block_diag(*blocks), np.random.default_rng(seed).standard_normal((6, 4))


def run(A, C, n_times, rng, noise=0.0):
    states = rng.standard_normal((n_times, len(A)))
    for time in range(1, n_times):
        states[time] += A @ states[time - 1]
    return C @ states.T + noise * rng.standard_normal((len(C), n_times))


def windows(seed, n_classes=2):
    """Each class is a system of its own."""
    rng, y = np.random.default_rng(seed), np.arange(12 * n_classes) % n_classes
    X = np.array([run(*system(each, (0.6 + 0.2 * each, 1.4)), 150, rng, 0.3) for each in y])
    return X[:, None], np.array(["feet", "left", "right"])[y]


def planted(rng, shape=(60, 200), rank=3):
    low = rng.standard_normal((shape[0], rank)) @ rng.standard_normal((rank, shape[1]))
    return low, rng.uniform(-20, 20, shape) * (rng.random(shape) < 0.05)


def test_a_planted_system_is_recovered():
    A, C = system(0)
    found = identify(run(A, C, 5000, np.random.default_rng(1)) + 100, 4)
    poles = [np.sort_complex(np.linalg.eigvals(each)) for each in (found[0], A)]
    np.testing.assert_allclose(*poles, atol=0.01)
    candidates = np.array([subspaces(*each, 5) for each in [(A, C), system(0, (0.9, 1.4)), system(1)]])
    same, faster, elsewhere = martin_distances(subspaces(*found, 5)[None], candidates)[0]
    assert same < 0.01 < 0.2 < min(faster, elsewhere)


def test_the_martin_distance_follows_the_principal_angles_in_any_basis():
    (A, C), other = system(0), system(1, (0.3, 2.0))
    angles = linalg.subspace_angles(observability(A, C, 5), observability(*other, 5))
    change = np.random.default_rng(0).standard_normal((4, 4))
    both = np.array([subspaces(A, C, 5), subspaces(np.linalg.solve(change, A @ change), C @ change, 5)])
    distances = martin_distances(both, subspaces(*other, 5)[None])
    np.testing.assert_allclose(distances, -2 * np.log(np.cos(angles)).sum())


def test_alignment_removes_the_sign_and_order_of_the_states():
    A, C = system(0)
    shuffle, axes = np.diag([1, -1, -1, 1])[[2, 0, 3, 1]], system(1)[1]
    shuffled = align(shuffle.T @ A @ shuffle, C @ shuffle, axes)
    np.testing.assert_allclose(observability(*shuffled, 3), observability(*align(A, C, axes), 3), atol=1e-9)


@pytest.mark.parametrize("shape", [(60, 200), (200, 60)])
def test_planted_low_rank_and_sparse_parts_are_recovered(shape):
    low, sparse = planted(np.random.default_rng(0), shape)
    found = split((low + sparse) * 1e-6)
    np.testing.assert_allclose(np.array(found) * 1e6, [low, 0 * low, sparse], atol=0.01)
    assert len(row_space(found[0])) == 3


def test_a_planted_resting_part_is_recovered():
    rng = np.random.default_rng(0)
    low, sparse = planted(rng)
    low -= low.mean(axis=0)  # what all rows share is rest by definition
    rest = np.tile(3 * rng.standard_normal(200), (60, 1))
    np.testing.assert_allclose(split(low + rest + sparse, beta=100), [low, rest, sparse], atol=0.02)
    loose = split(low + rest + sparse, beta=0.01)[1]
    assert loose.std(axis=0).mean() > 0.3


def test_new_rows_are_placed_despite_their_sparse_errors():
    low, sparse = planted(np.random.default_rng(0))
    basis, unseen = row_space(split((low + sparse)[:50])[0]), (low + sparse)[50:]
    np.testing.assert_allclose(robust_coordinates(unseen, basis) @ basis, low[50:], atol=0.01)
    assert np.abs(unseen @ basis.T @ basis - low[50:]).max() > 1


def test_the_task_part_leaves_out_a_tone_on_one_channel():
    rng = np.random.default_rng(0)
    mixing = rng.standard_normal((21, 2))
    clean = ((mixing - mixing.mean(axis=0)) @ rng.standard_normal((2, 250)))[None]
    spoilt = clean + 3 * rng.standard_normal(250)
    spoilt[0, 4] += 5 * np.sin(2 * np.pi * 20 * np.arange(250) / 100)
    expected, found = LowRankCSP().task_part(np.concatenate([clean, spoilt]))
    assert np.linalg.norm(found - expected) < 0.15 * np.linalg.norm(expected)


def test_cssp_finds_the_delay_at_which_the_classes_differ():
    y = np.arange(60) % 2
    noise = np.random.default_rng(0).standard_normal((60, 2, 200))
    X = np.array([signal.lfilter([1, 0, 0, each - 0.5], 1, row) for each, row in zip(y, noise, strict=True)])
    decoder = DelayedCSP().fit(X[:30], y[:30], groups=np.arange(30))
    assert (decoder.delay_, decoder.score(X[30:], y[30:])) == (3, 1)
    assert DelayedCSP(delays=(0,)).fit(X[:30], y[:30]).score(X[30:], y[30:]) < 0.75
    assert DelayedCSP().fit(X, y, groups=y).delay_ == 1


@every_decoder
@pytest.mark.parametrize("n_classes", [2, 3])
def test_contract(name, n_classes, tmp_path):
    (X, y), (unseen, truth) = windows(0, n_classes), windows(1, n_classes)
    decoder = clone(RECIPES[name][0]).fit(X, y)
    np.testing.assert_array_equal(X, windows(0, n_classes)[0])
    scores = class_scores(decoder, unseen)
    assert np.mean(decoder.classes_[scores.argmax(axis=1)] == truth) > 0.9
    Model("rhythm", name, [], 1.0, {}, {}, {"rhythm": decoder}).save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model").estimators["rhythm"]
    # A window scores the same alone, so none learns from another.
    np.testing.assert_allclose(class_scores(loaded, unseen[:1]), scores[:1], atol=1e-4)
    in_volts = clone(loaded).fit(X * 1e-6, y)
    np.testing.assert_allclose(class_scores(in_volts, unseen[:4] * 1e-6), scores[:4], rtol=1e-3, atol=1e-3)
    assert np.isfinite(decoder.decision_function(0 * unseen[:1])).all()
    with pytest.raises(ValueError, match="only one"):
        clone(decoder).fit(X, np.zeros(len(X)))
    with pytest.raises(ValueError, match="flat"):
        clone(decoder).fit(0 * X, y)


@every_decoder
@pytest.mark.parametrize(
    "spoil",
    [
        lambda X: X - X.mean(axis=2, keepdims=True),
        lambda X: X[:, :, [0, 0, 1, 2, 3]] * np.array([[1], [1], [1], [1], [0]]),
        lambda X: X[:, :, 2:3],
    ],
    ids=["average reference", "bridged and flat channels", "one channel"],
)
def test_deficient_montages(name, spoil):
    (X, y), (unseen, truth) = windows(0), windows(1)
    assert clone(RECIPES[name][0]).fit(spoil(X), y).score(spoil(unseen), truth) > 0.7


def test_neighbours_are_balanced_and_bounded():
    X = np.random.default_rng(0).standard_normal((1000, 2, 20))
    for rare, kept in [(30, 30), (500, MOST_KEPT // 2)]:
        assert list(np.bincount(MartinLDS().fit(X, np.arange(1000) < rare).index_)) == [kept, kept]


def test_from_a_recording_to_decisions():
    model = trained(imagining(HANDS * 4), name="zhang2016-cssp")
    assert labels_of(decode_recording(model, imagining(HANDS * 2, seed=1))) == HANDS * 2
