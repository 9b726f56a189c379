"""What a real PsychoPy window shows, read back from the screen after each flip."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image
from scipy import ndimage

from bciloop.protocols.events import of_type

SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
STYLES = ["plain", "opaque", "semitransparent"]
BRIEF = {
    "display.fullscreen": False,
    "display.size": [400, 300],
    "calibration.words": ["P"],
    "calibration.rounds": 1,
    "timing.search": 0.1,
    "flash.duration": 0.05,
    "flash.interval": 0.085,
}


@pytest.fixture(scope="module")
def films(display, tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    Image.new("RGB", (900, 1000), (255, 0, 0)).save(folder / "red.png")
    Image.new("RGB", (3, 3), (0, 0, 255)).convert("P").save(folder / "blue.gif")
    own = {"flash.style": "opaque", "flash.pictures": [str(folder / "red.png"), str(folder / "blue.gif")]}
    runs = {style: BRIEF | {"flash.style": style} for style in STYLES}
    runs |= {"own": BRIEF | own | {"display.size": [301, 555], "keys.groups": "cheng"}, "close": {}}
    command = [sys.executable, Path(__file__).with_name("film.py"), folder, json.dumps(runs)]
    done = subprocess.run(command, env=display, capture_output=True, text=True, timeout=180)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    return {name: pickle.loads((folder / name).read_bytes()) for name in runs}


def flashes(film):
    """Each flash marker with the number of the frame that bears its time."""
    return [(event, film["times"].index(event.onset)) for event in of_type(film["events"], "flash")]


def resting(film):
    """The grid with nothing lit, and each symbol's place in it, found from the pixels alone."""
    frame = film["frames"][film["times"].index(of_type(film["events"], "end")[0].onset)]
    ink = frame.max(axis=2) > 40
    bands = [band for (band,) in ndimage.find_objects(ndimage.label(ink.any(axis=1))[0])]
    rows = [band for band in bands if band.stop - band.start > 5][-6:]
    columns = ndimage.find_objects(ndimage.label(ink[rows[0].start : rows[-1].stop].any(axis=0))[0])
    places = [(slice(row.start, row.stop + 3), column) for row in rows for (column,) in columns]
    return frame, dict(zip(SYMBOLS, places, strict=True))


@pytest.mark.parametrize("name", [*STYLES, "own"])
def test_each_flash_first_shows_on_its_markers_frame(films, name):
    film = films[name]
    rest, places = resting(film)
    lit = [
        {key for key, place in places.items() if (frame[place] != rest[place]).any()}
        for frame in film["frames"]
    ]
    marked = flashes(film)
    assert len(marked) == 12
    for flash, frame in marked:
        assert lit[frame] == set(flash.items)
    first = marked[0][1]
    assert lit[first - 1] == {"P"}  # the cue
    onsets = [frame for frame in range(first + 1, len(lit) - 1) if lit[frame] - lit[frame - 1]]
    assert onsets == [frame for _, frame in marked[1:]]


@pytest.mark.parametrize(("style", "readable"), [("opaque", False), ("semitransparent", True)])
def test_only_a_semitransparent_face_leaves_its_letter_readable(films, style, readable):
    film = films[style]
    rest, places = resting(film)
    frame = next(frame for flash, frame in flashes(film) if {"B", "H"} <= set(flash.items))
    ink = rest[places["H"]].max(axis=2) > 140
    face = film["frames"][frame][places["H"]].mean(axis=2)
    assert (face[ink].mean() - face[~ink].mean() > 50) == readable


def test_own_pictures_take_turns_as_their_markers_say(films):
    film = films["own"]
    _, places = resting(film)
    assert [flash.extra["picture"] for flash, _ in flashes(film)] == [1, 2] * 6
    for flash, frame in flashes(film):
        colour = (255, 0, 0) if flash.extra["picture"] == 1 else (0, 0, 255)
        assert (film["frames"][frame][places[flash.items[0]]] == colour).all()


def test_closing_a_full_screen_window_quits(films):
    film = films["close"]
    assert film["frames"].shape[1:] == (720, 1280, 3)
    assert [film["times"].index(event.onset) for event in of_type(film["events"], "quit")] == [10]
    assert film["depth"] >= 16
