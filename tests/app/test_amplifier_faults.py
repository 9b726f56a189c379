"""What goes wrong with an amplifier, done to real processes over real LSL."""

import json
import time

import numpy as np
import pylsl
import pytest

from bciloop.decode import Model
from bciloop.protocols.events import of_type
from tests.app.test_faults import BRIEF, calibration, finished, labels, recorded
from tests.support import amplifier, read_until, sets

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("source_id", ["serial-1", ""])
def test_the_amplifier_vanishes_for_five_seconds(source_id, tmp_path):
    """Its program is closed and started again. LSL itself cannot recover a stream with no source id."""
    with amplifier(source_id=source_id):
        run = calibration(tmp_path, *BRIEF)
        read_until(run, "trial 2")
    with run:
        gone = pylsl.local_clock()
        read_until(run, "pausing")
        noticed = pylsl.local_clock()
        time.sleep(gone + 5 - noticed)
        with amplifier(source_id=source_id):
            finished(run)
    recording = recorded(tmp_path)
    [gap], [pause] = of_type(recording.events, "BAD_gap"), of_type(recording.events, "pause")
    assert gap.duration > 4.5
    assert 0 < pause.onset - gap.onset < 2.5
    assert gap.end < pause.end
    assert labels(recording) == "ABC"


def test_the_amplifiers_clock_is_reset(tmp_path):
    shift = [0.0]
    with amplifier(shift=shift), calibration(tmp_path, *BRIEF) as run:
        read_until(run, "trial 2")
        shift[0] = -500.0
        finished(run)
    recording = recorded(tmp_path)
    [start], [stop] = of_type(recording.events, "start"), of_type(recording.events, "stop")
    assert labels(recording) == "ABC"
    assert start.onset < 1
    assert recording.duration - stop.onset == pytest.approx(0.3, abs=0.4)


def test_a_fast_clock_bursts_a_flat_channel_and_a_nan(tmp_path):
    """The amplifier runs 2 % fast and stamps its packets up to 30 ms late. Oz is dead, and Fz once NaN."""
    rng = np.random.default_rng(0)

    def spoil(samples, first, stamp):
        samples[:, 3] = 0
        samples[np.arange(first, first + len(samples)) % 1000 == 0, 0] = np.nan
        return stamp + rng.uniform(0, 0.03)

    with amplifier(rate=255, spoil=spoil), calibration(tmp_path, *BRIEF, *sets(calibration__rounds=2)) as run:
        out, errors = run.communicate()
    assert run.returncode == 0, errors
    assert "Training without Oz" in errors
    assert "lacks" not in errors  # no marker's number is missing
    recording = recorded(tmp_path)
    assert recording.true_sfreq == pytest.approx(255, abs=1)
    assert of_type(recording.events, "BAD_gap") == []
    assert json.loads(out)["count"] == 3
    assert np.isfinite(Model.load(json.loads(out)["model"]).validation["auc"])
