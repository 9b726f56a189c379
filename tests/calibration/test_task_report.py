from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from bciloop.calibration.metrics import summarise
from bciloop.calibration.report import rhythm, run, run_report
from bciloop.calibration.report.erd import erd
from bciloop.calibration.self_paced import event_scores
from bciloop.decode.model import Model
from bciloop.protocols.events import Event

from .test_report import MARKUP, Page
from .test_rhythm_report import NAMES, SFREQ, imagining

TASKS = ["cube", "sums", "words"]
READY = summarise(19, 20, 0.5) | {"verdict": "Ready to play.", "classes": ["sums", "words"]}


@pytest.fixture(autouse=True)
def without_rhythms(monkeypatch):
    monkeypatch.setitem(
        run.SECTIONS, "rhythm", [one for one in run.SECTIONS["rhythm"] if one != rhythm.rhythms]
    )


def text_of(events=None, **validation):
    recording = imagining(TASKS * 2)
    model = None if events else Model("rhythm", "auto", list(NAMES), SFREQ, {}, {}, {}, READY | validation)
    recording = replace(recording, events=events or recording.events)
    page = Page(run_report([recording], title="Run", family="rhythm", model=model))
    assert "could not be made" not in page.text and "script" not in page.tags
    return page.text


def test_a_confounded_figure_is_never_called_good():
    assert "The calibration worked Ready to play." in text_of()
    assert "with a caveat" in text_of(warnings=["There is too little rest."])
    text = text_of(warnings=[f"A confound in {MARKUP}."])
    assert "worked" not in text and "Ready" not in text
    assert text.index("Confounded") < text.index("A confound in") < text.index("right when held out")


@pytest.mark.parametrize("tasks", [TASKS, [*"abcdefghij", "sums", "words"]])
def test_every_pair_is_listed_and_the_best_named(tasks):
    pairs = [
        {"classes": list(pair), **summarise(19 if pair == ("sums", "words") else 11, 20, 0.5)}
        for pair in combinations(tasks, 2)
    ]
    lucky = summarise(990, 1000, 0.5)
    text = text_of(pairs=pairs, optimistic=lucky | {"pairs": [pair | lucky for pair in pairs]})
    assert "The best pair is Sums and Words , at 95 %. Play uses Sums and Words" in text
    assert text.count("11 of 20") == len(pairs) - 1
    assert "95 % honest: whole trials held out" in text and "99 % optimistic" in text


def test_a_switch_shows_its_figures_and_a_decoder_its_choices():
    scores = event_scores([12, 40], [(10, 15), (20, 25)], 71)
    curve = [scores | {"threshold": 1}, event_scores([], [(10, 15)], 71) | {"threshold": 2}]
    ranking = [{"channel": "Cz", "kind": "slow_wave", "name": "theta", "separation": 1.5}]
    notes = {"channels": ["Cz", MARKUP], "order": 57, "ranking": ranking}
    notes |= {"ranking_by_kind": {"slow_wave": 1}, "ranking_by_channel": {"Cz": 1}}
    text = text_of(
        self_paced=scores | {"curve": curve},
        notes=notes,
        commands=[scores | {"classes": [task]} for task in TASKS],
    )
    assert "Cube 50 % 2.0 s 1.00" in text
    assert "50 % caught: 1 of 2 2.0 s median delay 1.00 false activations a minute" in text
    assert "0.33 % FPR" in text and "Order 57" in text and "1 Cz Slow wave theta 1.5" in text


def test_a_run_that_misses_most_attempts_did_not_go_well():
    events = [Event("trial", 20 * number, 2, number, "sums") for number in range(10)]
    events += [Event("decision", 20 * number + 1, label="sums") for number in range(4)]
    text = text_of(sorted(events, key=lambda event: event.onset))
    assert "most attempts were missed" in text and "caught: 4 of 10" in text


def test_what_was_typed_with_its_mistake():
    events = []
    for step, (asked, chosen, text) in enumerate([("H", "H", "H"), ("I", "J", "HJ"), ("<", "<", "H")]):
        events.append(Event("offer", 10 * step, label=asked))
        events.append(Event("feedback", 10 * step + 9, label=chosen, extra={"text": text}))
    text = text_of([*events, Event("game_over", 30)])
    assert "typed H asked chosen H H I J delete delete 67 % as the copy task asked: 2 of 3 6.0" in text


def test_a_theta_task_is_shown_where_it_is():
    recording = imagining(["left_hand", "sums", "rest"] * 3, fall=1)
    for span in (recording.samples_under(trial) for trial in recording.events if trial.label == "sums"):
        recording.data[3, span] += 5e-6 * np.sin(2 * np.pi * 5 * np.arange(span.stop - span.start) / SFREQ)
    band, channel, decibels = erd([recording]).strongest("sums")
    assert (band, channel) == ("Theta", "Pz") and decibels > 6


def test_a_live_switch_gets_a_curve_only_if_its_meter_explains_its_commands():
    events = [
        Event("intent", 0, label="rest"),
        Event("intent", 10, label="sums"),
        Event("intent", 14, label="rest"),
    ]
    for step in range(150):
        shares = "0.9 0.1" if 55 <= step < 70 else "0.4 0.6" if 100 <= step < 110 else "0.1 0.9"
        events.append(Event("meter", step / 5, items=("sums", "rest"), extra={"shares": shares}))
    events.append(Event("decision", 11.2, label="sums"))
    assert "The curve replays" in text_of(events)
    assert "The curve replays" not in text_of([*events, Event("decision", 20.2, label="sums")])
