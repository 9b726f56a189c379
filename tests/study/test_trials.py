from dataclasses import replace

import pytest

from bciloop.protocols.events import INTERRUPTED, Event, of_type
from bciloop.study.trials import complete_trials

GROUPS = [tuple(group) for group in ("ABC", "DEF", "AD", "BE", "CF")]


def table(numbers=(1, 2, 3), *, rows=True, on_rows=True, on_flashes=True, duration=2.0):
    """Two trials of two rounds, and one cut short after a single flash."""
    events = []
    for onset, number, count in zip((1, 11, 21), numbers, (10, 10, 1), strict=True):
        if rows:
            events.append(Event("trial", onset, duration, number if on_rows else None))
        events += [
            Event("flash", onset + index / 5, trial=number if on_flashes else None, items=GROUPS[index % 5])
            for index in range(count)
        ]
    return events


@pytest.mark.parametrize(
    ("events", "numbers"),
    [
        (table(), [1, 2, 3]),
        (table((0, 1, 2)), [0, 1, 2]),
        (table((7, 4, 9), on_flashes=False), [7, 4, 9]),
        (table((7, 4, 9), on_rows=False), [7, 4, 9]),
        (table((7, 4, 9), rows=False), [7, 4, 9]),
        (table((1, 2, 1)), [1, 2, 3]),
        (table((1, 2, 1), rows=False), [1, 2, 3]),
        (table((5, None, 6)), [5, 7, 6]),
        (table(on_rows=False, on_flashes=False, duration=0), [1, 2, 3]),
        (table(on_flashes=False, duration=1), [1, 2, 3]),
        (table(rows=False, on_flashes=False), [1, 2, 3]),
        (table()[::-1], [1, 2, 3]),
    ],
)
def test_sparse_tables_are_completed(events, numbers):
    completed = complete_trials(events)
    trials = of_type(completed, "trial")
    assert [trial.trial for trial in trials] == numbers
    for trial, count in zip(trials, (10, 10, 1), strict=True):
        onsets = [flash.onset for flash in of_type(completed, "flash") if flash.trial == trial.trial]
        assert len(onsets) == count
        assert trial.onset <= min(onsets) <= max(onsets) < trial.end
        assert (trial.choices, trial.extra["round_length"]) == (tuple("ABCDEF"), 5)
    assert complete_trials(completed) == completed


def test_an_interrupted_trial_is_not_revived():
    events = table()
    events[0] = replace(events[0], trial_type=INTERRUPTED)
    assert [trial.trial for trial in of_type(complete_trials(events), "trial")] == [2, 3]


def test_other_events_follow_their_renumbered_trial():
    events = [*table((1, 2, 1)), Event("cue", 20, trial=1), Event("decision", 3.5, trial=1)]
    completed = complete_trials(events)
    assert [of_type(completed, kind)[0].trial for kind in ("decision", "cue")] == [1, 3]


def test_a_round_is_found_when_its_groups_never_repeat():
    groups = ["AB", "CD", "AC", "BD", "AD", "BC", "AB", "CD"]
    events = [Event("flash", index / 5, items=tuple(group)) for index, group in enumerate(groups)]
    assert complete_trials(events)[0].extra["round_length"] == 4


def test_what_a_file_states_is_kept():
    events = table()[:11]
    events[0] = replace(events[0], choices=tuple("FEDCBAZ"), extra={"round_length": 6})
    assert complete_trials(events) == events
