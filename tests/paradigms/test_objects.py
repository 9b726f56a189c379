import math
from collections import Counter

import numpy as np
import pytest

from bciloop.paradigms import load_protocol
from bciloop.paradigms.objects.baselines import network_extractor, older_extractor
from bciloop.paradigms.objects.extractor import cosines, extract, fill_gaps
from bciloop.paradigms.objects.fitting import fit_thing
from bciloop.paradigms.objects.fuzzy import Fuzzy, centroid, widest_match
from bciloop.paradigms.objects.masks import mask_columns, overlap
from bciloop.paradigms.objects.photo import load_photo
from bciloop.paradigms.objects.rules import ObjectRules
from bciloop.paradigms.objects.settings import Thing
from bciloop.paradigms.rules import PAUSE, Frame
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event, close_spans, of_type
from benchmarks.objects import CLICKS, GAINS, TABLE, relit
from benchmarks.still_life import render

RED = (200, 40, 40)


@pytest.fixture(scope="module")
def scene():
    image, truths = render(160)
    points = {name: (x / 320, y / 240) for name, (x, y) in CLICKS["rendered"].items()}
    return image, truths, {name: fit_thing(image, name, at) for name, at in points.items()}


def decoded(text):
    """As the manual tells another program to."""
    width, height, *runs = map(int, text.split())
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(height, width)


@pytest.mark.parametrize(("fuzzy", "at_zero", "widest"), TABLE)
def test_the_papers_parameters_give_the_test_values(fuzzy, at_zero, widest):
    assert centroid(0, fuzzy) == pytest.approx(at_zero, abs=1e-4)
    assert widest_match(fuzzy) == pytest.approx(widest, abs=1e-4)
    assert np.diff([centroid(angle, fuzzy) for angle in np.linspace(0, 0.5, 30)]).min() >= 0


def test_black_matches_nothing_and_white_no_colour():
    pixels = np.array([[(0, 0, 0), (255, 255, 255), (100, 20, 20), (255, 53, 53)]], np.uint8)
    black, white, dark, clipped = cosines(pixels, RED)[0]
    assert black == 0 < math.cos(widest_match(Fuzzy(0.1, 0.2, 0.3, 1.5)))
    assert white < math.cos(0.4)
    assert (dark, clipped) == pytest.approx((1, 1), abs=1e-6)


def test_the_region_is_the_clicked_one_or_the_largest_within_reach():
    image = np.full((10, 60, 3), 128, np.uint8)
    image[:, :5], image[:, 10:20], image[:, 25:] = RED, RED, (20, 4, 4)

    def columns(**changes):
        return np.flatnonzero(extract(image, Thing(name="x", colour=RED, **changes))[0]).tolist()

    assert columns() == columns(at=[0.9, 0.5]) == list(range(10, 20))
    assert columns(at=[0.02, 0.5]) == list(range(5))
    assert columns(reach=1) == list(range(25, 60))


@pytest.mark.parametrize(("neighbours", "size"), [("sides", 2), ("corners", 3), ("all", 4)])
def test_regions_grow_to_the_chosen_neighbours(neighbours, size):
    image = np.zeros((3, 4, 3), np.uint8)
    image[(0, 1, 2, 2), (0, 1, 2, 3)] = RED
    assert extract(image, Thing(name="x", colour=RED, neighbours=neighbours, gap=0)).sum() == size


def test_only_short_gaps_between_pixels_are_filled():
    line, filled = (np.array([[c == "#" for c in text]]) for text in (".#..#...#.#.", ".####...###."))
    assert (fill_gaps(line, 3) == filled).all()
    assert (fill_gaps(line.T, 3) == filled.T).all()


def test_one_click_finds_each_object_in_any_light(scene):
    image, truths, things = scene
    for name, thing in things.items():
        normal = extract(image, thing)
        assert overlap(normal, truths[name]) > 0.8, name
        assert min(overlap(extract(relit(image, gain), thing), normal) for gain in GAINS) >= 0.9, name


@pytest.mark.parametrize("learn", [older_extractor, network_extractor])
def test_a_baseline_learns_its_object(scene, learn):
    image, truths, things = scene
    method = learn(image, truths["orange"], things["orange"])
    assert overlap(method(image), truths["orange"]) > 0.7


def test_the_allowance_for_clipping_keeps_a_bright_object(scene):
    image, truths, things = scene
    masks = [extract(relit(image, 4 / 3), things["orange"], headroom) for headroom in (1, 4 / 3)]
    assert overlap(masks[0], truths["orange"]) < 0.8 < overlap(masks[1], truths["orange"])


@pytest.mark.parametrize("corner", [False, True])
def test_a_mask_survives_its_marker(corner):
    mask = np.random.default_rng(0).random((7, 9)) < 0.5
    mask[0, 0] = mask[-1, -1] = corner
    marker = Event("feedback", extra=mask_columns(mask)).to_marker(1)
    assert (decoded(Event.from_marker(marker, 0).extra["mask"]) == mask).all()


def perform(protocol, mode, answers=(), pauses=()):
    rules, markers, answers, heard = ObjectRules(protocol, mode, seed=0, period=0.1), [], iter(answers), []
    for frame in range(10_000):
        view, events = rules.step(Frame(frame / 10, heard, [PAUSE] * (frame in pauses)))
        markers += [event.at(frame / 10) for event in events]
        ended = [event for event in events if event.extra == {"of": "trial"}]
        heard = [Event("decision", trial=event.trial, label=next(answers, None)) for event in ended]
        if view is None:
            return close_spans(markers)
    raise AssertionError("the run never ends")


def test_calibration_has_the_papers_timing():
    events = perform(load_protocol("objects"), "calibrate")
    assert list(Counter(trial.label for trial in of_type(events, "trial")).values()) == [2] * 9
    flashes = [flash for flash in of_type(events, "flash") if flash.trial == 1]
    assert np.diff([flash.onset for flash in flashes]) == pytest.approx([0.3] * 35)
    assert {flash.duration for flash in flashes} == {0.2}
    assert list(Counter(item for flash in flashes for item in flash.items).values()) == [12] * 9


def test_each_pick_sends_its_mask_once_despite_pauses():
    protocol = load_protocol("objects", {"play.trials": 3})
    events = perform(protocol, "play", ["apple", "rest", "can"], pauses=(60, 62, 150, 152))
    assert len(of_type(events, "pause")) == 2
    apple, can = of_type(events, "feedback")
    assert apple.onset < of_type(events, "pause")[1].onset < apple.onset + 2
    assert (apple.label, apple.trial, can.label, can.trial) == ("apple", 2, "can", 4)
    image, mask = load_photo(protocol.scene.path), decoded(apple.extra["mask"])
    assert (mask == extract(image, protocol.scene.objects[4])).all()
    assert (apple.extra["centre_x"], apple.extra["centre_y"]) == pytest.approx((0.49, 0.54), abs=0.01)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"name": "a"}, "repeats a name"),
        ({"colour": [0, 0, 0]}, "black"),
        ({"alpha1": 0.5}, "out of order"),
        ({"at": [0.5]}, "no point"),
        ({"colour": [0, 255, 0]}, "Nothing in the picture has the colour of b"),
    ],
)
def test_bad_objects_are_refused(second, message):
    objects = [{"name": "a", "colour": RED}, {"name": "b", "colour": RED} | second]
    with pytest.raises(UserError, match=message):
        load_protocol("objects", {"scene.objects": objects}).check_files()
