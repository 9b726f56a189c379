import json

import numpy as np
import pytest

from bciloop.calibration.outcome import judged, outcome
from bciloop.protocols.events import Event

HANDS = ("left_hand", "right_hand")


def run(intents, decisions, end=100):
    events = [Event("intent", onset, label=label) for onset, label in intents]
    events += [Event("decision", onset, label=label) for onset, label in decisions]
    return sorted([*events, Event("stop", end)], key=lambda event: event.onset)


@pytest.mark.parametrize(
    ("onset", "label", "meant"),
    [
        (0.5, "left_hand", None),
        (9.9, "left_hand", "rest"),
        (11, "left_hand", "left_hand"),
        (11, "right_hand", "left_hand"),
        (11, "blink", "left_hand"),
        (15.9, "left_hand", "left_hand"),
        (16.1, "left_hand", "rest"),
        (21.5, "blink", "blink"),
        (21.5, "double_blink", "blink"),
        (21.5, "left_hand", "rest"),
        (23, "blink", "rest"),
    ],
)
def test_an_intent_counts_for_two_seconds_after_it_ends(onset, label, meant):
    intents = [(1, "rest"), (10, "left_hand"), (14, "rest"), (20, "blink"), (20.5, "rest")]
    assert judged(run(intents, [(onset, label)]))[0][1] == meant


def test_chance_is_the_share_of_time_and_blinks_are_kept_apart():
    intents = [(0, "feet"), (10, "rest"), (11, "feet"), (18, "blink"), (19, "rest"), (99, "feet")]
    result = outcome(run(intents, [(5, "feet"), (19.5, "blink"), (50, "feet")]))
    assert (result["decisions"], result["count"], result["accuracy"]) == (3, 2, 0.5)
    assert result["chance"] == pytest.approx(0.21)
    assert (result["blinks"]["accuracy"], result["blinks"]["chance"]) == (1, pytest.approx(0.03))


@pytest.mark.parametrize("bias", [0.5, 0.95, 1.0])
def test_a_decoder_that_hears_nothing_is_at_chance_however_biased_or_repetitive(bias):
    rng, results = np.random.default_rng(0), []
    for _ in range(60):
        changes = np.cumsum(rng.uniform(1, 7, 150))
        intents = zip(changes, rng.choice([*HANDS, "rest"], 150, p=[0.5, 0.2, 0.3]), strict=True)
        bursts = zip(rng.uniform(7, changes[-1] - 4, 25), rng.random(25) < bias, strict=True)
        decisions = [(onset + step, HANDS[not left]) for onset, left in bursts for step in range(4)]
        results.append(outcome(run(intents, decisions, changes[-1])))
    assert np.mean([one["accuracy"] - one["chance"] for one in results]) == pytest.approx(0, abs=0.025)
    assert sum(one["above_chance"] for one in results) <= 4


def test_a_decoder_that_follows_late_is_right_and_above_chance():
    intents = [(3 * step, (*HANDS, "rest")[step % 3]) for step in range(33)]
    result = outcome(run(intents, [(onset + 3.5, label) for onset, label in intents if label != "rest"]))
    assert result["accuracy"] == 1 and result["above_chance"]


def test_a_trial_gets_no_allowance_and_its_chance_from_the_decision():
    events = [
        Event("intent", 0, label="right_hand"),
        Event("trial", 1, 1, 1, "left_hand", choices=(*HANDS, "feet")),
        Event("decision", 2, 0, 1, "right_hand", choices=HANDS),
    ]
    assert (outcome(events)["accuracy"], outcome(events)["chance"]) == (0, 0.5)


def cued(trials, decisions, choices=("sums",)):
    events = [Event("trial", onset, 5, number, label) for number, (onset, label) in enumerate(trials)]
    events += [Event("decision", onset, label=label, choices=choices) for onset, label in decisions]
    return sorted([*events, Event("stop", 71)], key=lambda event: event.onset)


def test_a_switch_is_judged_by_the_trials_and_any_other_task_is_no_control():
    trials = [(10, "sums"), (20, "cube"), (30, "sums"), (40, "rest")]
    events = cued(trials, [(onset, "sums") for onset in (2, 12, 15.2, 22, 36)])
    assert [meant for _, meant in judged(events)] == ["rest", "sums", "sums", "cube", "rest"]
    result = outcome([Event("intent", 0, label="sums"), *events])
    assert (result["accuracy"], result["chance"]) == (0.4, pytest.approx(11 / 71))
    figures = [result["self_paced"][key] for key in ("caught", "events", "delay", "false_per_minute")]
    assert figures == pytest.approx([1, 2, 2, 3])


def test_the_wrong_command_catches_nothing():
    result = outcome(cued([(10, HANDS[0]), (30, HANDS[1])], [(12, HANDS[1]), (33, HANDS[1])], HANDS))
    assert (result["accuracy"], result["self_paced"]["share"], result["self_paced"]["delay"]) == (0.5, 0.5, 3)


def test_a_silent_switch_has_missed_everything_but_a_calibration_has_not():
    events = cued([(10, "sums"), (20, "cube")], [])
    assert "self_paced" not in outcome(events)
    silent = outcome(events, commands=["sums"])["self_paced"]
    assert (silent["caught"], silent["events"], silent["false_per_minute"]) == (0, 1, 0)


def test_without_trials_an_unbroken_intent_is_one_attempt():
    intents = [(0, "rest"), (10, "sums"), (12, "sums"), (14, "rest"), (50, "sums"), (54, "rest")]
    paced = outcome(run(intents, [(13, "sums"), (30, "blink")]))["self_paced"]
    assert (paced["caught"], paced["events"], paced["delay"], paced["false_per_minute"]) == (1, 2, 3, 0)
    assert "self_paced" not in outcome(run([], [(13, "sums")]))


def test_the_accuracy_and_the_attempts_agree_on_every_command():
    intents = [(0, "rest"), (10, HANDS[0]), (14, HANDS[1]), (18, "rest")]
    result = outcome(run(intents, [(15.5, HANDS[0]), (17, HANDS[0]), (19.5, HANDS[1]), (20.5, HANDS[1])]))
    paced = result["self_paced"]
    assert (result["correct"], paced["caught"], paced["false"], paced["idle_seconds"]) == (2, 2, 1, 90)


def test_a_copy_task_is_judged_by_its_offers():
    def offers(wanted):
        rows = enumerate(("AB", "CD", "AB", "CD"))
        groups = [(10 + 4 * turn, {"groups": json.dumps({"sums": list(row)})}) for turn, row in rows]
        return [Event("offer", onset, 4, label=wanted, extra=extra) for onset, extra in groups]

    commands = run([], [(11, "sums"), (17, "sums")])
    result = outcome(offers("C") + commands)
    paced = result["self_paced"]
    assert (result["accuracy"], paced["caught"], paced["events"], paced["false"]) == (0.5, 1, 2, 1)
    assert outcome(offers(None) + commands)["accuracy"] is None


def test_a_game_without_a_switch_is_scored_by_intents_or_else_only_where_it_was_watched():
    games = [Event("trial", 0, 40, 1), Event("trial", 40, 60, 2, "rest")]
    detections = [(onset, "movement") for onset in (3, 9.8, 70)]
    real = outcome(games + run([], detections))
    assert real["accuracy"] is None and real["self_paced"]["false_per_minute"] == 1
    virtual = outcome(games + run([(0, "rest"), (10, "movement"), (10.3, "rest")], detections))
    assert (virtual["correct"], virtual["count"], virtual["self_paced"]["false"]) == (1, 3, 2)
