import numpy as np
import pytest

from bciloop.decode.artefacts import EyeMonitor, MuscleMonitor

SFREQ = 256
TIMES = np.arange(12 * SFREQ) / SFREQ


def samples():
    """Blinks on both channels, then on each alone; two frowns, the last to the end; an offset and a gap."""
    rng = np.random.default_rng(0)
    data = 5000 + 2 * rng.standard_normal((2, len(TIMES)))
    for rows, peak, height in (([0, 1], 1, 100), (0, 3, 100), (1, 7, -100)):
        data[rows] += height * np.exp(-(((TIMES - peak) / 0.08) ** 2))
    data[0] += 200 * np.sin(2 * np.pi * 70 * TIMES) * ((abs(TIMES - 9.25) < 0.25) | (TIMES > 11.5))
    data[:, 8 * SFREQ : 8 * SFREQ + 50] = np.nan
    return data * 1e-6


def spans(monitor, chunk=10**6):
    data = samples()
    found = [span for at in range(0, len(TIMES), chunk) for span in monitor.push(data[:, at : at + chunk])]
    return np.array([(span.onset, span.end) for span in found + monitor.finish()])


def test_either_channel_opens_a_span_and_a_pair_cancels_what_it_shares():
    assert spans(EyeMonitor(np.eye(2), SFREQ, 25)) == pytest.approx(
        np.add.outer([1, 3, 7], [-0.2, 0.2]), abs=0.03
    )
    assert spans(EyeMonitor(np.array([[1.0, -1]]), SFREQ, 25)).mean(axis=1) == pytest.approx([3, 7], abs=0.03)
    assert not len(spans(EyeMonitor(np.eye(2), SFREQ, 150)))


def test_muscle_is_judged_against_the_first_seconds():
    found = spans(MuscleMonitor(np.eye(2)[:1], SFREQ, 6))
    assert found == pytest.approx(np.array([(8.9, 9.6), (11.4, 12)]), abs=0.08)


@pytest.mark.parametrize("kind", [EyeMonitor, MuscleMonitor])
@pytest.mark.parametrize("chunk", [5, 300])
def test_chunking_changes_nothing(kind, chunk):
    whole = spans(kind(np.eye(2), SFREQ, 3))
    assert len(whole) > 1 and np.array_equal(spans(kind(np.eye(2), SFREQ, 3), chunk), whole)
