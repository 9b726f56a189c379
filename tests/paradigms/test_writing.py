from itertools import islice

import numpy as np
import pytest

from bciloop.decode.evidence import Tally
from bciloop.paradigms import load_protocol
from bciloop.paradigms.speller.groups import flash_rounds
from bciloop.paradigms.speller.writer import Writer
from bciloop.paradigms.spelling_rules import View
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import IDLE, Event, of_type
from bciloop.protocols.language import lexicon
from bciloop.simulation.speller import next_key
from bciloop.study.bids_anonymous import Anonymizer
from bciloop.study.folder import Study
from tests.paradigms.test_speller_rules import frame_of, perform

EVIDENCE = {"centre": 0, "spread": 1, "separation": 1.5, "lags": [0, 0.1], "correlations": [1, 0]}


def free(**settings):
    return load_protocol("speller-free", {key.replace("__", "."): value for key, value in settings.items()})


def decide(typed, key, seed, **settings):
    """The answer, and its flashes, when a score is noise plus 1.5 for a flash of the key."""
    protocol, rng = free(**settings), np.random.default_rng(seed)
    writer, options = Writer(protocol, free=True), protocol.decoder.options()
    labels, extra = writer.labels(typed), {"round_length": 13, **writer.columns(typed)}
    tally = Tally(Event("trial", choices=tuple(filter(None, labels)), extra=extra), EVIDENCE)
    for cells in (
        cells for groups in islice(flash_rounds("rows-columns", 7, 6, rng), 15) for cells in groups
    ):
        items = tuple(labels[cell] for cell in cells)
        tally.add(Event("flash", 0.15 * tally.flashes, items=items), rng.normal(1.5 * (key in items)))
        if tally.settled(options):
            break
    return tally.best(options)[0], tally.flashes


@pytest.mark.parametrize("typed", ["", "Q", "THE", "I_AM_THIRS", "XQ7"])
def test_every_key_stays_possible(typed):
    prior = Writer(free(), free=True).prior(typed)
    assert sum(prior.values()) == pytest.approx(1)
    assert min(prior.values()) > 0.003
    assert {*free().keys.symbols, "DEL"} <= set(prior)


def test_a_likely_letter_takes_fewer_flashes_and_an_unlikely_one_still_comes():
    likely, unlikely = ([decide("Q", key, seed) for seed in range(12)] for key in "U7")
    assert [answer for answer, _ in likely] == ["U"] * 12
    assert sum(answer == "7" for answer, _ in unlikely) >= 10
    assert sum(flashes for _, flashes in likely) < 0.7 * sum(flashes for _, flashes in unlikely)


def test_looking_away_chooses_nothing_only_where_that_is_allowed():
    assert sum(decide("Q", None, seed)[0] == IDLE for seed in range(20)) >= 19
    assert decide("Q", None, 0, writing__abstain=False)[0] != IDLE


@pytest.mark.parametrize("prior", ["0.9", "0 1", "nan 0.5", "a b"])
def test_a_malformed_prior_is_ignored(prior, caplog):
    first, second = Tally(Event("trial", choices=("A", "B"), extra={"prior": prior}), EVIDENCE).posterior()
    assert first == second
    assert "prior is ignored" in caplog.text


def test_words_are_written_and_undone_whole_and_rest_writes_nothing(tmp_path):
    answers = ["W", IDLE, "WHAT_", "DEL", "9", "Z"]
    views, markers = perform(free(play__selections=6), "play", answers=answers)
    assert [event.extra["text"] for event in of_type(markers, "feedback")] == ["W", "WHAT_", "W", "W9", "W9Z"]
    trials = of_type(markers, "trial")
    assert [views[frame_of(trial)].away for trial in trials] == [False, False, True, False, False, False]
    assert trials[2].extra["inattention"] > trials[1].extra["inattention"]
    assert [len(trial.extra["prior"].split()) for trial in trials] == [42, 42, 42, 42, 42, 37]
    assert all("" not in event.items + event.choices for event in markers)
    hidden = Anonymizer(Study(tmp_path), []).events(markers, free=True)
    assert not any("prior" in event.extra or event.choices or event.items for event in hidden)


def test_a_pause_during_feedback_writes_the_word_once():
    protocol, answers = free(play__selections=3), ["A", "AND_", "DEL"]
    shown = frame_of(of_type(perform(protocol, "play", answers=answers)[1], "feedback")[1])
    views, _ = perform(protocol, "play", answers=answers, keys={shown + 5: ["p"], shown + 9: ["p"]})
    assert views[-1].body == "A"


@pytest.mark.parametrize("asked", [False, True])
def test_copy_spelling_has_a_prior_only_if_asked(asked):
    views, markers = perform(free(play__text="A", writing__in_copy_spelling=asked), "play", answers="A")
    extra = of_type(markers, "trial")[0].extra
    assert ("prior" in extra, "inattention" in extra) == (asked, False)
    assert {len(view.labels) for view in views if isinstance(view, View)} == {36}


def test_spread_groups_cover_the_row_of_words():
    _, markers = perform(free(keys__groups="spread", play__selections=1), "play", answers="A")
    trial = of_type(markers, "trial")[0]
    lit = [item for flash in of_type(markers, "flash")[: trial.extra["round_length"]] for item in flash.items]
    assert sorted(lit) == sorted(2 * trial.choices)


def test_other_languages_fit_the_grid_or_are_refused():
    symbols = free().keys.symbols
    assert lexicon("es", symbols, "_").commonest("TAMB", 1) == ["TAMBIEN_"]
    assert lexicon("ru", "абвгдежзийклмнопрстуфхцчшщыьэюя_", "_").commonest("спас", 1) == ["спасибо_"]
    with pytest.raises(UserError, match="hardly a word"):
        free(writing__language="ru").check_files()
    with pytest.raises(UserError, match="no row for words"):
        free(keys__groups="cheng")


def test_the_virtual_participant_takes_only_its_own_word():
    keys = [next_key("HI_YOU_", typed, ("YOU_", "HIM_")) for typed in ("H", "HI_", "HI_Y", "HIM_", "HI_YOU_")]
    assert keys == ["I", "YOU_", "YOU_", "DEL", "H"]
