import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import ACCEPT, GO, PAUSE, QUIT, Frame
from bciloop.protocols.events import Event, close_spans
from bciloop.protocols.files import built_in_names
from bciloop.protocols.vocabulary import COLUMNS, KINDS, TASK_TAGS
from bciloop.study.annotation import HED_VERSION, annotate, describe_task
from bciloop.study.bids_readme import readme
from bciloop.study.folder import Study
from bciloop.study.procedure import procedure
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
    assert describe_task(stored).keys() == {"TaskDescription", "Instructions"}


def test_both_validators_accept_every_kind_odd_text_and_shared_onsets(tmp_path):
    from hed import Sidecar, TabularInput, load_schema_version

    every = [Event(kind, 1.0) for kind in [*KINDS, *ODD] for _ in range(3)]
    every += [Event(kind, 2.0, label="rest", extra={"score": 1.5}) for kind in KINDS]
    every += [Event("trial", 3.0, label=label) for label in [*TASK_TAGS, *ODD]]
    every += [
        Event("x", 4.0, extra={"HED": "Def/Gone", "stim_file": "gone.png", "phase": "early", "target": 7})
    ]
    tables = [(load_protocol("tetris"), every)]
    for name in ("speller", "ssvep", "cvep"):
        tables.append((protocol := load_protocol(name), perform(protocol, "calibrate", 8)))

    root, schema = tmp_path / "bids", load_schema_version(HED_VERSION)
    (root / "stimuli").mkdir(parents=True)
    description = {"Name": "x", "BIDSVersion": "1.10.0", "HEDVersion": HED_VERSION}
    (root / "dataset_description.json").write_text(json.dumps(description))
    for protocol, events in tables:
        run, rows, sidecar = annotated(tmp_path / "study", protocol, events, mode="calibrate")
        path = root / f"sub-01/beh/sub-01_task-{run.task}_events.tsv"
        write_events(path, rows)
        path.with_suffix(".json").write_text(json.dumps(sidecar))
        for name, picture in run.stimuli().items():
            (root / "stimuli" / name).write_bytes(picture.read_bytes())
        meanings = Sidecar(str(path.with_suffix(".json")))
        table = TabularInput(str(path), meanings)
        issues = meanings.validate(schema) + table.validate(schema)
        assert [issue["message"] for issue in issues if issue["code"] != "HED_UNKNOWN_COLUMN"] == []
        if protocol.name == "speller":
            flashes = [(row, tags) for row, tags in zip(rows, table.series_a, strict=True) if row.items]
            assert {
                (row.extra["target"], "Non-target" in tags, "Target" in tags) for row, tags in flashes
            } == {
                (0, True, False),
                (1, False, True),
            }
    assert bids_issues(root) == []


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
    assert "Instructions" not in describe_task(protocol, imported=True)
