import numpy as np
import pytest
from meegkit import trca as peer
from scipy import signal

from bciloop.decode.cycles import CyclicTemplates
from bciloop.decode.model import Model
from bciloop.decode.msetcca import MultisetCCA
from bciloop.decode.reconvolution import ReconvolutionCCA
from bciloop.decode.signal import CausalFilter, band_pass
from bciloop.decode.tdca import TDCA
from bciloop.decode.trca import TRCA
from bciloop.protocols.errors import UserError

SFREQ, DELAY = 128.0, 0.1
LABELS = list("ABCDEFGH")
PATTERN = np.array([1.0, 0.7, -0.5, 0.2, 0.0])[:, None]


def coded(codes):
    return [
        {"label": label, "code": "".join(map(str, code)), "bit_rate": 60.0}
        for label, code in zip(LABELS, codes, strict=True)
    ]


FIRST, SECOND = signal.max_len_seq(6)[0], signal.max_len_seq(6, taps=[5, 2, 1])[0]
SHIFTED = coded([np.roll(FIRST, 7 * k) for k in range(8)])
GOLD = coded([FIRST ^ np.roll(SECOND, k) for k in range(8)])
SINES = [{"label": label, "frequency": 9 + 0.5 * k, "phase": 1.1 * k} for k, label in enumerate(LABELS)]
UNTOLD = [TRCA(), TDCA(), MultisetCCA(), CyclicTemplates()]
CASES = [(each, SINES, False) for each in UNTOLD] + [(TRCA(), SINES, True), (TDCA(), SINES, True)]
CASES += [(ReconvolutionCCA(), GOLD, True), (CyclicTemplates(), GOLD, False)]
each_case = pytest.mark.parametrize(("kind", "targets", "told"), CASES)


def response(target, times):
    if "frequency" in target:
        angles = 2 * np.pi * target["frequency"] * times + target["phase"]
        wave = np.sin(angles) + 0.5 * np.sin(2 * angles)
    else:
        bits = np.resize([int(bit) for bit in target["code"]], 600)
        lags = times - np.flatnonzero(np.diff(bits, prepend=0) > 0)[:, None] / 60 - 0.1
        wave = np.sum(np.sin(2 * np.pi * 16 * lags) * np.exp(-0.5 * (lags / 0.025) ** 2), axis=0)
    return wave / wave.std()


def trials(targets, each, seconds, strength, seed):
    rng, times = np.random.default_rng(seed), DELAY + np.arange(round(seconds * SFREQ)) / SFREQ
    X = strength * PATTERN * np.array([response(target, times) for target in targets] * each)[:, None]
    X += rng.standard_normal(X.shape) + 3 * rng.standard_normal((len(X), 1, len(times)))
    return X, np.array([target["label"] for target in targets] * each)


def made(kind, targets=()):
    return kind.fresh().set_params(targets=targets, sfreq=SFREQ, delay=DELAY)


@each_case
def test_two_trials_a_target_recover_a_planted_response_at_any_length(kind, targets, told):
    decoder = made(kind, targets if told else ()).fit(*trials(targets, 2, 1.5, 0.8, 0))
    X, y = trials(targets, 5, 3.0, 0.8, 1)
    for n_times in (128, 192, 384):
        assert decoder.score(X[..., :n_times], y) >= 0.9
    assert np.isfinite(decoder.decision_function(X[..., :4])).all()


@each_case
def test_noise_is_at_chance(kind, targets, told):
    decoder = made(kind, targets if told else ()).fit(*trials(targets, 3, 1.0, 0, 0))
    assert decoder.score(*trials(targets, 20, 1.0, 0, 1)) < 0.22


@each_case
def test_units_and_spoilt_channels_change_nothing_and_the_model_is_saved(kind, targets, told, tmp_path):
    def spoilt(X):
        X = X - X.mean(axis=1, keepdims=True)
        return np.concatenate([X, X[:, :1], 0 * X[:, :1]], axis=1)

    (X, y), (unseen, truth) = trials(targets, 4, 1.5, 0.8, 0), trials(targets, 3, 1.5, 0.8, 1)
    X[0, 1] += 300 * np.random.default_rng(2).standard_normal(X.shape[-1])
    X, unseen = spoilt(X), spoilt(unseen)
    small, large = (made(kind, targets if told else ()).fit(X * unit, y) for unit in (1e-9, 1e3))
    assert small.score(unseen * 1e-9, truth) >= 0.9
    Model("flicker", "any", [], SFREQ, {}, {}, {"flicker": large}).save(tmp_path / "model.zip")
    scores = Model.load(tmp_path / "model.zip").estimators["flicker"].decision_function(unseen * 1e3)
    np.testing.assert_allclose(scores, small.decision_function(unseen * 1e-9), atol=1e-3)


@each_case
def test_rest_wins_when_nothing_matches(kind, targets, told):
    def with_rest(seed):
        X, y = trials(targets, 4, 1.5, 1.0, seed)
        return np.vstack([X, trials(targets, 2, 1.5, 0, seed + 1)[0]]), np.append(y, ["rest"] * 16)

    assert made(kind, targets if told else ()).fit(*with_rest(0)).score(*with_rest(2)) >= 0.9


def test_trca_agrees_with_meegkit():
    (X, labels), (unseen, _) = trials(SINES, 5, 1.0, 0.25, 0), trials(SINES, 10, 1.0, 0.25, 1)
    y, band = np.searchsorted(LABELS, labels), [(6, 40), (4, 50)]
    theirs = peer.TRCA(SFREQ, [band], ensemble=True).fit(X.T.copy(), y)
    ours = TRCA(ridge=0).fit(peer.bandpass(X.T, SFREQ, *band).T, y)
    filters = ours.filters_[0] * ours.scale_[0].T
    cosines = np.sum(filters * theirs.coef_[0], axis=1) / np.linalg.norm(filters, axis=1)
    assert np.abs(cosines).min() > 0.99
    answers = ours.predict(peer.bandpass(unseen.T, SFREQ, *band).T)
    assert 0.3 < np.mean(answers == np.arange(80) % 8) < 0.95  # so the errors must agree too
    assert np.mean(answers == theirs.predict(unseen.T)) >= 0.9


@pytest.mark.parametrize("targets", [SHIFTED, GOLD])
def test_reconvolution_decodes_codes_it_has_not_seen_over_several_cycles(targets):
    decoder = made(ReconvolutionCCA(), targets).fit(*trials(targets[:3], 3, 2.0, 0.3, 0))
    assert decoder.score(*trials(targets[3:], 6, 4.0, 0.3, 1)) >= 0.95


def test_reconvolution_refuses_a_label_without_a_code():
    with pytest.raises(UserError, match="code"):
        made(ReconvolutionCCA(), GOLD[1:]).fit(*trials(GOLD, 1, 1.0, 1, 0))


def test_cycles_and_shifts_are_found_from_labels_alone():
    X, y = trials(SHIFTED, 4, 3.2, 0.25, 0)
    decoder, unseen = made(CyclicTemplates()).fit(X, y), trials(SHIFTED, 20, 1.0, 0.25, 1)
    assert decoder.period_ == pytest.approx(63 / 60 * SFREQ, abs=0.5)
    assert decoder.mix_[0, 2] > 0.5
    assert decoder.score(*unseen) > TRCA().fit(X, y).score(*unseen) + 0.1


@pytest.mark.parametrize("kind", [ReconvolutionCCA, CyclicTemplates])
def test_real_codes_are_read_in_one_cycle(kind, data):
    epochs = np.load(data / "cvep-thielen2021" / "thielen2021_sub-02.npz")
    X = np.array([CausalFilter(band_pass((3, 45), 240, 4))(trial) for trial in epochs["X"][..., :1440]])
    codes = ["".join(str(int(bit)) for bit in code[::4]) for code in epochs["V"]]
    targets = [{"label": str(row), "code": code, "bit_rate": 60} for row, code in enumerate(codes)]
    y = epochs["y"].astype(str)
    assert kind(targets, 240.0).fit(X[:60], y[:60]).score(X[60:, :, :504], y[60:]) > 0.81
