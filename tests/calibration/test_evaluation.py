from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from statsmodels.stats.contingency_tables import mcnemar as their_mcnemar

from bciloop.app import flags
from bciloop.calibration.evaluation import splits
from bciloop.calibration.evaluation.alignment import for_others
from bciloop.calibration.evaluation.catalogue import File, by_person, survey
from bciloop.calibration.evaluation.comparisons import compare
from bciloop.calibration.evaluation.excerpts import for_training
from bciloop.calibration.evaluation.running import run
from bciloop.calibration.evaluation.tables import tabulate
from bciloop.calibration.evaluation.workers import workers
from bciloop.calibration.paired import mcnemar
from bciloop.calibration.report.evaluation import ABOUT, evaluation_report
from bciloop.protocols.events import of_type
from bciloop.protocols.movement import MovementDecoding
from bciloop.protocols.settings import Artefacts, FlashDecoding, Protocol, RhythmDecoding
from tests.calibration.test_movement import moving
from tests.decode import flickering
from tests.decode.imagining import HANDS, imagining
from tests.decode.spelling import spelling


def rhythm(name="csp", **settings):
    return Protocol(name="test", paradigm="cued", decoder=RhythmDecoding(name=name, **settings))


def catalogue(recordings):
    """`recordings` are by (subject, session, run)."""
    files = [File(Path("-".join(map(str, key))), *key[:2]) for key in recordings]
    return files, dict(zip((file.path for file in files), recordings.values(), strict=True)).__getitem__


def people_of(recordings):
    files, read = catalogue(recordings)
    return by_person([survey(read, rhythm(), file) for file in files], "rhythm")


@pytest.fixture
def evaluate(tmp_path):
    def tables(protocol, recordings, *schemes):
        with workers(1, None) as each:
            options = {"each": each, "cache": tmp_path, "schemes": schemes, "curves": False}
            return tabulate(run([protocol], *catalogue(recordings), **options))

    return tables


def test_the_command_and_the_report_know_every_scheme():
    assert list(flags.SCHEMES) == list(splits.SCHEMES) == list(ABOUT)


@pytest.mark.parametrize("scheme", splits.SCHEMES)
def test_training_and_alignment_hold_no_sample_of_a_tested_trial(scheme):
    keys = [("1", "1", 1), ("1", "2", 1), ("2", "1", 1)]
    recordings = {key: imagining(HANDS * 8, seed=seed) for seed, key in enumerate(keys)}
    people, read = people_of(recordings), catalogue(recordings)[1]
    planned = splits.SCHEMES[scheme](rhythm(), people["1"][1], people)
    assert planned
    for split in [*planned, *splits.learning_curve(rhythm(), planned)]:
        (part,), tested = split.test, recordings["1", "2", 1]
        unseen = np.concatenate([tested.data[0, tested.samples_under(trial)] for trial in part.trials])
        for known in split.train + split.align:
            excerpt = for_training(read(known.entry.file.path), known, ["C4"])
            assert [one.label for one in of_type(excerpt.events, "trial")] == [t.label for t in known.trials]
            assert not np.isin(unseen, excerpt.data).any()


def test_even_runs_are_held_out_whole_and_every_trial_is_tested_once():
    for runs, by in ((1, "trial"), (3, "run")):
        people = people_of({("1", None, n): imagining(HANDS * 4, seed=n) for n in range(runs)})
        folds = splits.within_session(rhythm(), people["1"][0], people)
        tested = [(part.entry, one.trial) for fold in folds for part in fold.test for one in part.trials]
        assert {fold.by for fold in folds} == {by}
        assert len(tested) == len(set(tested)) == 8 * runs


def test_other_peoples_signal_is_bounded(monkeypatch):
    monkeypatch.setattr(splits, "BUDGET", 160)
    recording = imagining(HANDS * 8)
    people = people_of({(str(n), None, 1): recording for n in range(30)})
    (split,) = splits.cross_subject(rhythm(), people["0"][0], people)
    assert len(split.train) == splits.DONORS
    assert sum(len(part.trials) for part in split.train) * 4.5 <= 160


def test_a_response_is_found_and_shuffled_labels_fall_to_chance(evaluate):
    real = imagining(HANDS * 15, seconds=2.0)
    labels = np.random.default_rng(0).permutation(HANDS * 15).tolist()
    events = [replace(trial, label=label) for trial, label in zip(real.events, labels, strict=True)]
    recordings = {("real", None, 1): real, ("shuffled", None, 1): replace(real, events=events)}
    found, shuffled = evaluate(rhythm(), recordings, "within-session").results
    assert found["accuracy"] > 0.9
    assert shuffled["count"] == 30
    assert not shuffled["above_chance"]


def test_alignment_bridges_other_caps_and_gains_but_invents_nothing(evaluate):
    donor, new = (spelling("ABCDEF", rounds=3, strength=2, n_channels=5 - n, seed=n) for n in range(2))
    new = replace(new, data=new.data * np.array([[30], [0.1], [1], [300]]))
    empty = spelling("ABCDEF", rounds=3, strength=0, seed=2)
    protocol = Protocol(name="test", paradigm="speller", decoder=FlashDecoding(name="toeplitz"))
    recordings = {(str(n), None, 1): each for n, each in enumerate([donor, new, empty])}
    rows = evaluate(protocol, recordings, "cross-subject").results
    assert [row["above_chance"] for row in rows] == [True, True, False]


@pytest.mark.parametrize(
    "settings",
    [
        {"montage": ["C3-FCz", "C4-FCz"]},
        {"clean": "regression"},
        {"montage": ["C3-Cz", "C4-Cz"], "clean": "ica"},
    ],
)
def test_montage_cleaning_and_artefacts_work_within_and_across_people(evaluate, settings):
    protocol = rhythm(**settings).model_copy(update={"artefacts": Artefacts(eog=["VEOG"])})
    recordings = {(str(n), None, 1): imagining(HANDS * 10, seed=n, depth=0.8) for n in range(2)}
    rows = evaluate(protocol, recordings, "pseudo-online", "cross-subject").results
    assert [(row["error"], row["accuracy"] > 0.8) for row in rows] == [(None, True)] * 4
    assert not [text for row in rows for text in row["warnings"] if "without watching" in text]


def test_eyes_are_marked_and_taken_out_before_aligning():
    recording = imagining(HANDS * 4)
    recording.data[-1, 1000:1030] += 2e-4
    recording.data[:2] += 2 * recording.data[-1]
    protocol = rhythm(montage=["C4-Cz", "C3-Cz"], clean="regression")
    watching = protocol.model_copy(update={"artefacts": Artefacts(eog=["VEOG"])})
    (ready,) = for_others(watching, [recording])
    assert ready.names() == ["C4-Cz", "C3-Cz"]
    assert any(span.onset < 10.1 < span.end for span in of_type(ready.events, "BAD_eog"))
    assert np.abs(np.corrcoef(ready.data, recording.data[-1])[-1, :2]).max() < 0.1


def test_pseudo_online_stops_early(evaluate):
    recordings = {("1", day, 1): flickering.flicker(int(day), gain=1.5, seconds=2.5) for day in "12"}
    whole, early = evaluate(flickering.protocol("cca"), recordings, "cross-session", "pseudo-online").results
    assert (whole["correct"], whole["count"], early["count"]) == (12, 12, 8)
    assert early["seconds"] < 0.8 * whole["seconds"]


def test_a_switch_with_one_task_is_judged_by_its_commands(evaluate):
    efforts = imagining(["feet", "idle", "idle"] * 12, depth=0.8)
    efforts.events = efforts.events[::3]
    tables = evaluate(rhythm(command="feet", self_paced=True), {("1", None, 1): efforts})
    (row,) = tables.results
    assert (row["scheme"], row["self_paced"]["events"]) == ("pseudo-online", 4)
    assert row["self_paced"]["caught"] >= 3
    page = evaluation_report(tables, "switch")
    assert "Every trial is of feet" in page
    assert f"of commands; {row['self_paced']['caught']} of 4 efforts caught" in page


def test_a_movement_detector_is_replayed_on_the_later_movements(evaluate):
    protocol = Protocol(name="test", paradigm="movement", decoder=MovementDecoding())
    tables = evaluate(protocol, {("1", None, 1): moving(["movement"] * 24)})
    (row,) = tables.results
    assert (row["scheme"], row["self_paced"]["events"]) == ("pseudo-online", 8)
    assert row["self_paced"]["caught"] == sum(one["answer"] == "movement" for one in tables.trials) >= 6


@pytest.mark.parametrize("kind", ["response", "trial"])
def test_a_switch_is_evaluated_on_brief_movements(evaluate, kind):
    recording = moving(["foot"] * 15)
    recording.events = [replace(e, trial_type=kind, trial=n) for n, e in enumerate(recording.events, 1)]
    tables = evaluate(rhythm("auto", command="best", self_paced=True), {("1", None, 1): recording})
    (row,) = tables.results
    assert row["self_paced"]["events"] == 5
    assert row["self_paced"]["caught"] == sum(one["answer"] == "foot" for one in tables.trials) >= 4


def test_one_long_trial_of_each_class_is_split_with_a_warning(evaluate):
    recordings = {("1", None, n): imagining([hand], seconds=25, seed=n) for n, hand in enumerate(HANDS)}
    (row,) = evaluate(rhythm(), recordings).results
    assert (row["split"], row["count"]) == ("stretch", 10)
    assert "only one trial" in row["warnings"][0]


def test_mcnemar_is_exact():
    first, second = [True] * 9 + [False] * 2 + [True] * 5, [False] * 9 + [True] * 7
    assert mcnemar(first, second) == pytest.approx(their_mcnemar([[5, 9], [2, 0]]).pvalue)
    assert mcnemar(first, first) == 1


def test_decoders_are_compared_within_and_over_people():
    rows = [{"scheme": "s", "subject": n, "decoder": d, "simulated": False} for n in range(7) for d in "ab"]
    trials = [
        {
            **row,
            "recording": "",
            "onset": n,
            "label": True,
            "answer": row["decoder"] == "a" or n > row["subject"],
        }
        for row in rows
        for n in range(10)
    ]
    overall, *each = compare(rows, trials)
    assert (overall["difference"], overall["p_holm"]) == pytest.approx((0.4, 2 / 2**7))
    assert (each[-1]["p"], each[-1]["p_holm"]) == pytest.approx((2 / 2**7, 7 * 2 / 2**7))
