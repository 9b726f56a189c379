import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bciloop.paradigms import load_protocol
from bciloop.protocols import Event, UserError
from bciloop.protocols.events import of_type
from bciloop.study import Recording
from bciloop.study.channels import Channel
from bciloop.study.codes import Meaning, add_frequencies, codes, label_trials
from bciloop.study.triggers import trigger_events


def marked(*events):
    return Recording(np.zeros((1, 6000)), 100, [Channel("Cz")], list(events))


def mapped(recording, labels):
    assert label_trials(recording, labels) == []
    return of_type(recording.events, "trial")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("007", Meaning("007")),
        (":", Meaning(":")),
        ("left:2,5s", Meaning("left", 2.5)),
        ("8.57hz", Meaning("8.57hz", None, 8.57)),
        ("up@13Hz:4", Meaning("up", 4, 13)),
    ],
)
def test_a_label_may_give_a_duration_and_a_frequency(text, meaning):
    assert Meaning.parse(text) == meaning


@pytest.mark.parametrize("text", ["", "left hand", "left:0s", "left:-1", "left:4min", "n/a"])
def test_other_labels_are_explained(text):
    with pytest.raises(UserError, match="left_hand:4s"):
        Meaning.parse(text)


def test_durations_come_from_the_label_then_the_file_then_the_next_code():
    events = [Event("a", 0, 1), Event("b", 10, 2), Event("c", 20), Event("off", 23), Event("BAD_x", 21)]
    trials = mapped(marked(*events), {"a": "A:4s", "b": "B"}) + mapped(marked(*events), {"c": "C"})
    assert [trial.duration for trial in trials] == [4, 2, 3]
    assert (trials[1].trial, trials[1].choices, trials[1].extra) == (2, ("A", "B"), {"value": "b"})


def test_a_quick_response_does_not_end_a_trial():
    recording = marked(
        *(Event(code, at + lag) for at in (0, 4, 8) for code, lag in [("go", 0), ("key", 0.4)])
    )
    assert [trial.duration for trial in mapped(recording, {"go": "a"})] == [4, 4, 4]


def test_json_markers_answer_to_their_name_or_any_key():
    markers = [
        json.dumps({"event": "on", "more": {"freq": freq, "n": n}}) for n, freq in enumerate([10.0, 12])
    ]
    recording = marked(Event(markers[0], 1), Event(markers[1], 9))
    assert codes(recording) == {"on": 2}
    with pytest.raises(UserError, match="two labels"):
        label_trials(recording, {"on": "a", "freq:10": "b"})
    assert [trial.label for trial in mapped(recording, {"freq:10.0": "a", "FREQ:12": "b"})] == ["a", "b"]


def test_an_exact_code_wins_over_a_loose_one():
    assert [trial.onset for trial in mapped(marked(Event("a", 1), Event("A", 9)), {"A": "x"})] == [9]


@pytest.mark.parametrize(("protocol", "frequency"), [("ssvep", 13), ("imagery", None), ("cvep", None)])
def test_a_number_is_a_frequency_only_under_flicker(protocol, frequency):
    recording = marked(Event("2", 1))
    label_trials(recording, {"2": "13"})
    add_frequencies(recording, load_protocol(protocol))
    assert recording.events[0].extra.get("frequency") == frequency


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ([0, 0, 3, np.nan, 3, 5, 5, 0, 0, 0], [("3", 0.02, 0), ("5", 0.05, 0)]),
        ([0] * 10 + [2e-6] * 60, [("2", 0.1, 0.6)]),
        (np.arange(50), []),
        (np.linspace(0, 3, 50), []),
    ],
)
def test_trigger_channels(signal, expected):
    recording = Recording(np.array([signal], float), 100, [Channel("TRG", "stim")], [])
    assert [(one.trial_type, one.onset, one.duration) for one in trigger_events(recording)] == expected


WORDS = st.text(st.sampled_from('a1.:@ /{}"sHz'), max_size=8)
MARKERS = WORDS | st.dictionaries(st.sampled_from(["label", "x"]), WORDS | st.floats()).map(json.dumps)


@settings(derandomize=True, deadline=None, database=None, max_examples=80)
@given(st.lists(st.tuples(MARKERS, st.floats(-1, 70)), min_size=1, max_size=5), WORDS)
def test_every_listed_code_can_be_mapped(markers, label):
    with suppress(UserError):
        assert Meaning.parse(label).label in label
    recording = marked(*(Event(*marker) for marker in markers))
    code, count = next(iter(codes(recording).items()))
    trials = mapped(recording, {code: "x"})
    assert len(trials) == count
    assert all(0 <= trial.duration <= 5 for trial in trials)
