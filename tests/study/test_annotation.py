import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import ACCEPT, GO, PAUSE, QUIT, Frame
from bciloop.protocols.columns import COLUMNS
from bciloop.protocols.events import Event, close_spans
from bciloop.protocols.files import built_in_names
from bciloop.protocols.vocabulary import KINDS
from bciloop.study.annotation import HED_VERSION, annotate
from bciloop.study.bids_readme import readme
from bciloop.study.folder import Study
from bciloop.study.hed import TASK_TAGS
from bciloop.study.procedure import describe_task, procedure
from bciloop.study.recording import Recording
from bciloop.study.tables import write_events
from tests.support import bids_issues

PERIOD = 1 / 30
ODD = ["a, (b)", "A, (B)", "{label}", "#", "é/ü", "NA", "007", '"', "Def/x", "~", "1", "go", "Go"]


def perform(protocol, mode, seconds=45):
    """The events of a run whose decoder answers at random, with a pause and then a quit."""
    classes = getattr(protocol.calibration, "tasks", [])[:4]
    rules = rules_class(protocol)(protocol, mode, seed=1, period=PERIOD, attended=True, classes=classes)
    rng, markers, trial, last = np.random.default_rng(0), [], Event("trial"), round(seconds / PERIOD)
    for frame in range(last + 1):
        heard = []
        if mode == "play" and frame % 20 == 0:
            label = str(rng.choice(trial.choices or classes or ["rest"]))
            heard = [Event("decision", trial=trial.trial, label=label, confidence=0.99)]
        keys = [QUIT] if frame == last else [PAUSE] if frame == last - 60 else [GO, ACCEPT] * (frame % 9 == 0)
        view, events = rules.step(Frame(frame * PERIOD, heard, keys))
        markers += [event.at(frame * PERIOD) for event in [*heard, *events]]
        trial = next((event for event in events if event.trial_type == "trial"), trial)
        if view is None:
            break
    return close_spans(markers)


def annotated(root, protocol, events, **info):
    run = Study(root).new_run("01", "a", protocol, **info)
    return run, *annotate(run, Recording(np.zeros((0, 0)), 100, [], events))


@pytest.mark.parametrize("name", built_in_names())
def test_every_protocol_is_described(name):
    protocol = load_protocol(name)
    events = perform(protocol, "calibrate") + perform(protocol, "play")
    assert {"trial", "quit"} <= {event.trial_type for event in events} <= KINDS.keys()
    assert {column for event in events for column in event.to_row()} <= COLUMNS.keys()
    assert set(getattr(protocol, "tasks", ())) <= TASK_TAGS.keys()
    stored = protocol.model_dump(mode="json")
    assert procedure(stored).keys() == {"design", "calibrate", "play"}
    assert "n/a" not in describe_task(stored).values()


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """A dataset of events alone, with every kind, odd text and shared onsets."""
    every = [Event(kind, 1.0) for kind in [*KINDS, *ODD, "flash", "flash", "go", "go"]]
    every += [Event(kind, 1.0, label="rest", extra={"score": 1.5}) for kind in KINDS]
    every += [Event("trial", 3.0, label=label) for label in [*TASK_TAGS, *ODD]]
    every += [
        Event("x", 4.0, extra={"HED": "Def/Gone", "stim_file": "gone.png", "phase": "early", "target": 7})
    ]
    every += [Event("trial", 5.0, extra={"code": "0110", "bit_rate": 60})]
    tables = [(load_protocol("tetris"), every)]
    for name in ("speller", "ssvep"):
        tables.append((protocol := load_protocol(name), perform(protocol, "calibrate", 8)))

    root, study = tmp_path_factory.mktemp("bids"), tmp_path_factory.mktemp("study")
    (root / "stimuli").mkdir(parents=True)
    description = {"Name": "x", "BIDSVersion": "1.10.0", "HEDVersion": HED_VERSION}
    (root / "dataset_description.json").write_text(json.dumps(description))
    for protocol, events in tables:
        run, rows, sidecar = annotated(study, protocol, events, mode="calibrate")
        path = root / f"sub-01/beh/sub-01_task-{run.task}_events.tsv"
        write_events(path, rows)
        path.with_suffix(".json").write_text(json.dumps(sidecar))
        for name, picture in run.stimuli().items():
            (root / "stimuli" / name).write_bytes(picture.read_bytes())
    return root


def test_the_bids_validator_accepts_them_and_flashes_are_tagged(tables):
    assert bids_issues(tables) == []
    tags = json.loads(next(tables.rglob("*speller_events.json")).read_bytes())
    assert "{target}" in tags["trial_type"]["HED"]["flash"]
    assert tags["target"]["HED"] == {"1": "Target", "0": "Non-target"}


@pytest.mark.slow
def test_the_python_hed_validator_accepts_them_too(tables):
    from hed import Sidecar, TabularInput, load_schema_version

    schema, paths = load_schema_version(HED_VERSION), list(tables.rglob("*_events.tsv"))
    assert len(paths) == 3
    for path in paths:
        meanings = Sidecar(str(path.with_suffix(".json")))
        issues = meanings.validate(schema) + TabularInput(str(path), meanings).validate(schema)
        assert [issue["message"] for issue in issues if issue["code"] != "HED_UNKNOWN_COLUMN"] == []


def test_a_labs_pictures_outlive_their_files_and_lose_their_names(tmp_path):
    files = [tmp_path / folder / "grandmother.jpg" for folder in "ab"]
    exif = Image.Exif()
    exif[315] = "photographer"
    for file, colour in zip(files, ("red", "blue"), strict=True):
        file.parent.mkdir()
        Image.new("RGB", (8, 8), colour).save(file, exif=exif)
    protocol = load_protocol("speller", {"flash.pictures": list(map(str, files))})
    run = Study(tmp_path / "study").new_run("01", "a", protocol, mode="calibrate")
    for file in files:
        file.unlink()
    rows, _ = annotate(run, Recording(np.zeros((0, 0)), 100, [], perform(protocol, "calibrate", 6)))
    first, second, third = [run.stimuli()[row.extra["stim_file"]] for row in rows if row.items][:3]
    assert first == third
    for path, channel in ((first, 0), (second, 2)):
        with Image.open(path) as picture:
            assert np.argmax(picture.getpixel((0, 0))[:3]) == channel
        assert "grandmother" not in path.name
        assert b"photographer" not in path.read_bytes()


@pytest.mark.parametrize(
    ("name", "settings", "info", "shown"),
    [
        ("imagery", {}, {}, {"trial"}),
        ("switch", {}, {}, {"cue"}),
        ("ssvep", {"flicker.style": "picture"}, {}, {"trial"}),
        ("speller", {"flash.style": "plain"}, {}, set()),
        ("speller", {}, {"imported": True}, set()),
    ],
)
def test_stim_file_is_only_where_a_picture_showed(tmp_path, name, settings, info, shown):
    protocol = load_protocol(name, settings)
    _, rows, _ = annotated(tmp_path, protocol, perform(protocol, "calibrate", 25), mode="calibrate", **info)
    assert {row.trial_type for row in rows if "stim_file" in row.extra} == shown


def test_the_readme_tells_what_was_done_and_credits_the_pictures():
    protocol = load_protocol("speller", {"calibration.rounds": 7}).model_dump(mode="json")
    sidecar = {"TaskName": "speller", "Mode": "calibrate", "Protocol": protocol}
    text = readme("x", {Path("sub-01/a"): sidecar})
    assert "7 rounds for each symbol" in text
    assert "NASA" in text
    assert not any(words in text for words in ("In play,", "Simulated data", "Pictogrammers"))
    text = readme("x", {Path("sub-01/a"): sidecar | {"Imported": True}})
    assert "other software" in text
    assert "7 rounds" not in text
    assert describe_task(protocol, imported=True)["Instructions"] == "n/a"
