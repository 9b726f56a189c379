import numpy as np
import pytest

from bciloop.acquisition.guard import Guard

SFREQ, CHUNK = 250, 5
TIMES = np.arange(8 * SFREQ) / SFREQ
FAULTY = (TIMES >= 2) & (TIMES < 4)


def eeg():
    """Microvolts with an offset and hum; the last column is not decoded."""
    noise = np.random.default_rng(0).normal(0, 10, (len(TIMES), 3))
    return noise + 20_000 + 100 * np.sin(2 * np.pi * 50 * TIMES)[:, None]


def faults(samples, arrives=TIMES >= 0):
    """The guard's verdict at each time of arrival."""
    guard, found = Guard([("Fp1", 0, 1e-6), ("Cz", 1, 1e-6)], SFREQ, 0.0), {}
    for start in range(0, len(samples), CHUNK):
        guard.see(samples[start : start + CHUNK * arrives[start]], now := (start + CHUNK) / SFREQ)
        if guard.fault:
            found[now] = guard.fault, *guard.channels
    return found


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        ("flat", lambda row: 0 * row),
        ("clipped", lambda row: np.clip(100 * (row - 20_000), -400, 400)),
        ("clipped", lambda row: 0 * row + 187_500),
        ("huge", lambda row: 30 * row),
        ("nan", lambda row: np.nan * row),
        ("nan", lambda row: np.inf * row),
    ],
)
def test_a_fault_counts_within_a_window_and_until_two_seconds_after(fault, spoil):
    samples = eeg()
    samples[:, 1] = spoil(samples[:, 1])
    samples[~FAULTY, 1] = (
        eeg()[~FAULTY, 1] - 20_000 + np.nan_to_num(samples[0, 1], posinf=0) * (fault != "huge")
    )
    found = faults(samples)
    assert 2 < min(found) < 2.3
    assert 5.7 < max(found) < 6.3
    assert len(found) == round((max(found) - min(found)) * SFREQ / CHUNK) + 1
    assert (fault, "Cz") in found.values()


def test_silence_is_a_loss_but_packets_five_times_a_second_are_not():
    found = faults(eeg(), ~FAULTY)
    assert set(found.values()) == {("lost",)}
    assert 2.29 < min(found) < 2.35
    assert not faults(eeg(), np.arange(len(TIMES)) % 50 == 0)


def test_blinks_and_channels_that_are_not_decoded_are_no_fault():
    samples = eeg()
    samples[:, 0] += 1000 * np.exp(-(((TIMES % 1 - 0.5) / 0.07) ** 2))
    samples[FAULTY, 2], samples[~FAULTY, 2] = np.nan, 0
    assert not faults(samples)


def test_a_fault_early_in_a_long_packet_is_seen():
    guard, samples = Guard([("Cz", 0, 1e-6)], SFREQ, 0.0), eeg()[:200]
    samples[0, 0] = np.nan
    guard.see(samples, 0.1)
    assert guard.fault == "nan"
