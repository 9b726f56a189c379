"""The flicker, read back from the frames of a real PsychoPy window. Every film has dropped frames."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bciloop.paradigms import load_protocol
from bciloop.protocols.events import of_type

RATES = [59.94, 60, 75, 120, 144, 240]
RUNS = {
    "sine": ("ssvep-40", {}, RATES),
    "code": ("cvep", {}, [59.94, 75, 144]),
    "high": ("ssvep-high", {}, [75]),
    "faint": ("ssvep", {"flicker.contrast": 0.4, "flicker.gamma": 1.6}, [60]),
    "picture": ("ssvep", {"flicker.style": "picture"}, [75]),
    "square": ("ssvep", {"flicker.wave": "square"}, [144]),
    "checks": ("ssvep", {"flicker.style": "checkerboard", "flicker.checks": 4}, [59.94, 120]),
}


def cases(*names):
    return [(name, rate) for name in names for rate in RUNS[name][2]]


@pytest.fixture(scope="module")
def films(display, tmp_path_factory):
    folder = tmp_path_factory.mktemp("flicker")
    Image.new("RGB", (50, 50), (255, 0, 0)).save(folder / "red.png")
    source, settings, rates = RUNS["picture"]
    runs = RUNS | {"picture": (source, settings | {"flicker.pictures": [str(folder / "red.png")]}, rates)}
    command = [
        sys.executable,
        Path(__file__).with_name("film_flicker.py"),
        folder / "films",
        json.dumps(runs),
    ]
    done = subprocess.run(command, env=display, capture_output=True, text=True, timeout=180)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    return pickle.loads((folder / "films").read_bytes())


def trial_of(films, name, rate):
    """The protocol, seconds since the trial's marker, and luminance as (frames, keys, spots)."""
    protocol, film = load_protocol(*RUNS[name][:2]), films[name][rate]
    (trial,), (end,), (late,) = (of_type(film["events"], kind) for kind in ("trial", "end", "late_frame"))
    # The late frame was drawn for the refresh that it missed.
    kept = (film["times"] >= trial.onset) & (film["times"] < end.onset) & (film["times"] != late.onset)
    return protocol, film["times"][kept] - trial.onset, (film["frames"][kept] / 255) ** protocol.flicker.gamma


def line(times, values):
    """The frequency, amplitude and phase of the peak of the least-squares spectrum."""
    hertz = np.arange(3, 37, 0.05)
    angles = 2 * np.pi * hertz[:, None] * times
    design = np.stack([np.sin(angles), np.cos(angles), np.ones_like(angles)], axis=2)
    weights = np.linalg.pinv(design) @ values
    best = ((design @ weights - values) ** 2).sum(axis=1).argmin(axis=0)
    sine, cosine, _ = weights[best, :, np.arange(values.shape[1])].T
    return hertz[best], np.hypot(sine, cosine), np.arctan2(cosine, sine)


def assert_matches(protocol, found, *, hertz=0.01, radians=0.02):
    frequencies, phases = np.transpose([(target.frequency, target.phase) for target in protocol.targets()])
    assert found[0] == pytest.approx(frequencies, abs=hertz)
    assert abs(np.angle(np.exp(1j * (found[2] - phases)))).max() < radians


@pytest.mark.parametrize(("name", "rate"), cases("sine", "high", "faint", "picture"))
def test_each_key_has_its_frequency_phase_and_contrast(films, name, rate):
    protocol, times, light = trial_of(films, name, rate)
    found = line(times, light[:, :, 0])
    assert_matches(protocol, found)
    assert found[1] == pytest.approx(protocol.flicker.contrast / 2, abs=0.005)


def test_a_square_wave_has_two_levels(films):
    protocol, times, light = trial_of(films, "square", 144)
    assert set(light.ravel()) == {0, 1}
    assert_matches(protocol, line(times, light[:, :, 0]), hertz=0.11, radians=0.3)


@pytest.mark.parametrize(("name", "rate"), cases("checks"))
def test_a_checkerboard_reverses_at_its_frequency_and_keeps_its_mean(films, name, rate):
    protocol, times, light = trial_of(films, name, rate)
    assert light.mean(axis=2) == pytest.approx(0.5, abs=0.01)
    frequency, amplitude, phase = line(times, (light[:, :, 0] - light[:, :, 1]) ** 2)
    assert_matches(protocol, (frequency, amplitude, phase + np.pi / 2))  # sin² x = (1 − cos 2x) / 2


@pytest.mark.parametrize("rate", RUNS["code"][2])
def test_each_frame_shows_a_bit_that_is_due_while_it_lasts(films, rate):
    protocol, times, light = trial_of(films, "code", rate)
    codes = np.array([list(map(int, target.code)) for target in protocol.targets()]).T
    early, late = (codes[((times + share / rate) * 60).astype(int) % 63] for share in (0.49, 0.51))
    assert ((light[:, :, 0] == early).all(axis=1) | (light[:, :, 0] == late).all(axis=1)).all()


def test_a_dropped_frame_marks_its_trial_and_escape_blanks_the_next_frame(films):
    film = films["sine"][60]
    assert [event.trial for event in of_type(film["events"], "BAD_frames")] == [1]
    assert of_type(film["events"], "quit")[0].onset == film["times"][-1]
    assert film["frames"][-2].any() and not film["frames"][-1].any()
