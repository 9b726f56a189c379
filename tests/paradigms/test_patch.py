"""The photodiode patch in each paradigm, read back from the screen after each flip."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from bciloop.protocols.patch import STIMULI, lit_frames

SMALL = {"display.fullscreen": False, "display.size": [320, 200], "display.photodiode": True}
RUNS = {
    "speller": {"timing.search": 0.1},
    "ssvep": {"timing.search": 0.1, "display.photodiode_corner": "top-right"},
    "imagery": {
        "display.photodiode_corner": "bottom-left",
        "display.size": [200, 300],
        "phases.blank": {"duration": 0.1, "jitter": 0},
        "phases.fixation.duration": 0.1,
    },
    "tetris-keyboard": {"display.photodiode_corner": "bottom-right", "display.photodiode_size": 0.2},
}


@pytest.fixture(scope="module")
def films(display):
    runs = json.dumps({name: SMALL | settings for name, settings in RUNS.items()})
    command = [sys.executable, Path(__file__).with_name("film_patch.py"), runs]
    done = subprocess.run(command, env=display, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", RUNS)
def test_the_patch_is_white_for_two_frames_from_each_stimulus_and_otherwise_black(films, name):
    levels, events = films[name]["levels"], films[name]["events"]
    white = {frame + later for kind, frame in events if kind in STIMULI for later in (0, 1)}
    assert white, events
    assert levels[1:] == [[255] if frame in white else [0] for frame in range(1, len(levels))]


def test_the_patch_stays_white_as_long_on_a_faster_screen():
    assert [lit_frames(1 / rate) for rate in (20, 60, 120, 240)] == [1, 2, 4, 8]
