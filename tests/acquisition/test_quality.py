import numpy as np
import pytest
from scipy.io import loadmat

from bciloop.acquisition.quality import assess, complaints
from bciloop.study.reading import read_recording


def faulty_channels(sfreq, seconds):
    """Each channel's expected problem, and its volts."""
    rng, t = np.random.default_rng(0), np.arange(round(sfreq * seconds)) / sfreq
    eeg = rng.normal(0, 8e-6, len(t))
    return [
        (None, eeg + 0.052 + 5e-4 * t),
        (None, eeg + 80e-6 * np.sin(2 * np.pi * 10 * t)),
        (None, eeg + 400e-6 * np.exp(-(((t - 0.5) / 0.08) ** 2))),
        (None, np.round(eeg / 8, 6)),
        ("flat", 0 * t),
        ("flat", t * np.nan),
        ("railed", 0 * t - 0.1875),
        ("railed", np.clip(5e-3 * np.sin(2 * np.pi * 3 * t), -3e-3, 3e-3)),
        ("mains", eeg + 150e-6 * np.sin(2 * np.pi * 50.1 * t)),
        ("mains", eeg + 2e-3 * np.sin(2 * np.pi * 60 * t)),
        ("mains", 500e-6 * np.cos(2 * np.pi * 50 * t)),
        ("noisy", rng.normal(0, 20e-6 * sfreq**0.5, len(t))),
    ]


@pytest.mark.parametrize(("sfreq", "seconds"), [(128, 4), (250, 1), (250, 2), (2000, 1)])
@pytest.mark.parametrize("lost", [0, 3])
def test_faults_are_told_from_offsets_alpha_and_blinks(sfreq, seconds, lost):
    expected, volts = zip(*faulty_channels(sfreq, seconds), strict=True)
    volts = np.array(volts)
    volts[:, :lost] = np.nan
    qualities = assess(volts, sfreq)
    assert tuple(one.problem for one in qualities) == expected
    for one in qualities:
        assert 0 <= one.badness <= 1
        assert (one.badness > 0.5) == bool(one.problem) == bool(one.remedy)


def test_mains_is_measured_in_volts_rms():
    [quality] = assess(1e-4 * np.sin(2 * np.pi * 60 * np.arange(1000) / 500)[None], 500)
    assert quality.mains == pytest.approx(1e-4 / 2**0.5, rel=0.02)


def test_a_dead_cap_is_one_short_sentence():
    [sentence] = complaints({f"E{n}": one for n, one in enumerate(assess(np.zeros((64, 250)), 250))})
    assert "E7 and 56 more are flat; check" in sentence


def problems(volts, sfreq):
    step = round(sfreq)
    windows = range(0, min(volts.shape[1], 55 * step), step)
    return [one.problem for at in windows for one in assess(volts[:, at : at + step], sfreq)]


@pytest.mark.parametrize(
    ("name", "usual"),
    [
        ("eegmmidb/S003R04.edf", None),
        ("eegmat/Subject00_2.edf", None),
        ("blinks/ear_eog_raw.fif", None),
        ("xdf/openbci_ssvep.xdf", "mains"),
    ],
)
def test_real_recordings(data, name, usual):
    recording = read_recording(data / name)
    found = problems(recording.pick(recording.names()), recording.sfreq)
    assert found.count(usual) > 0.99 * len(found)


def test_real_offsets_pass_and_a_real_transient_does_not(data):
    offset = loadmat(data / "mrcp-dorsiflexion/dorsiflexions.mat")["eegData"]
    assert not any(problems((offset if len(offset) == 9 else offset.T) * 1e-6, 250))
    starting = loadmat(data / "p300-guger2009/s7.mat", simplify_cells=True)["s7"]["train"][1:9]
    found = problems(starting * 1e-6, 256)
    assert any(found[: 4 * 8])
    assert not any(found[5 * 8 :])
