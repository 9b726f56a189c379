import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bciloop.study.timeline import Timeline

SFREQ = 250


def place(stamps, cuts=()):
    """The timeline of samples that hold their own numbers, and the grid that it makes of them."""
    timeline, numbers = Timeline(SFREQ), np.arange(len(stamps))
    chunks = [timeline.push(chunk[None], stamps[chunk]) for chunk in np.split(numbers, sorted(cuts))]
    return timeline, np.hstack([*chunks, timeline.flush()])[0]


def bursty(taken, seed=0, chunk=12):
    """Timestamps counted back from each packet's arrival, up to 30 ms late."""
    delays = np.random.default_rng(seed).uniform(0, 0.03, len(taken) // chunk + 1)
    return taken + np.repeat(delays, chunk)[: len(taken)]


def test_events_follow_the_true_rate():
    stamps = 100 + np.arange(60 * SFREQ) / 250.48
    timeline, grid = place(stamps)
    assert timeline.true_sfreq == pytest.approx(250.48)
    assert timeline.onset(stamps[14_000]) * SFREQ == pytest.approx(14_000, abs=0.01)
    assert timeline.stamp(14_900 / SFREQ) == pytest.approx(stamps[14_900])
    assert len(grid) == len(stamps)


@pytest.mark.parametrize("lost", [1, 12, 5 * SFREQ])
def test_a_gap_is_never_closed_up(lost):
    stamps = np.delete(100 + np.arange(20 * SFREQ) / SFREQ, range(1000, 1000 + lost))
    timeline, grid = place(stamps)
    assert np.flatnonzero(np.isnan(grid)).tolist() == list(range(1000, 1000 + lost))
    assert [(gap.onset, gap.duration) for gap in timeline.gaps] == [(4, lost / SFREQ)]
    assert timeline.onset(115) == pytest.approx(15)


@pytest.mark.parametrize("seed", range(3))
def test_bursts_are_smoothed_and_are_no_loss(seed):
    stamps = bursty(100 + np.arange(120 * SFREQ) / SFREQ, seed)
    stamps[5000:5200] = stamps[5200]  # a stall, after which the backlog comes at once
    timeline, grid = place(stamps)
    errors = [timeline.onset(100 + second) - second for second in range(10, 120)]
    assert len(grid) == len(stamps)
    assert np.std(errors) < 0.002  # the timestamps themselves scatter by 0.009


def test_a_loss_among_bursts_is_found():
    timeline, _ = place(np.delete(bursty(100 + np.arange(30 * SFREQ) / SFREQ), range(2400, 2436)))
    assert [(gap.onset, gap.duration) for gap in timeline.gaps] == [
        (9.6, pytest.approx(36 / SFREQ, abs=0.012))
    ]


@pytest.mark.parametrize("step", [-90.0, 1.7e9])
def test_a_clock_that_jumps_is_stitched(step):
    stamps = 100 + np.arange(20 * SFREQ) / SFREQ
    stamps[2000:] += step
    timeline, grid = place(stamps)
    assert grid.tolist() == list(range(len(stamps)))
    assert timeline.onset(115) == pytest.approx(15, abs=1e-3)


@given(st.integers(0, 99), st.lists(st.integers(0, 3500), max_size=60), st.integers(0, 300))
def test_chunking_changes_nothing(seed, cuts, lost):
    stamps = np.delete(bursty(100 + np.arange(16 * SFREQ) / 250.3, seed), range(1500, 1500 + lost))
    (whole, grid), (pieces, grid_from_pieces) = place(stamps), place(stamps, cuts)
    assert np.array_equal(grid, grid_from_pieces, equal_nan=True)
    assert [pieces.onset(time) for time in range(99, 117)] == pytest.approx(
        [whole.onset(t) for t in range(99, 117)]
    )
