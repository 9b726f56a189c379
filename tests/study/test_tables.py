from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bciloop.protocols import Event, UserError
from bciloop.study.tables import read_events, write_events
from bciloop.study.trials import complete_trials

CLEAN = (
    "onset\tduration\ttrial_type\ttrial\tlabel\titems\n"
    "1.5\t2\ttrial\t1\tÄ\tn/a\n"
    "1.75\t0.1\tflash\t1\tn/a\tÄ 007\n"
)
EVENTS = [Event("trial", 1.5, 2, 1, "Ä"), Event("flash", 1.75, 0.1, 1, items=("Ä", "007"))]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "one stray byte": b"Caf\xe9\n" + CLEAN.encode(),
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ",").encode(),
    "quoted commas": "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split("\t")) for line in CLEAN.splitlines()
    ).encode(),
    "other case": CLEAN.replace("trial_type", "Trial Type").replace("flash", "FLASH").encode(),
    "title and blank rows": ("Session one\n\n" + CLEAN.replace("\n", "\n\t\t\n")).encode(),
    "empty cells": CLEAN.replace("\tn/a\n", "\n").replace("n/a", "").encode(),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "x_events.tsv"


def test_no_events_still_have_a_header(path):
    write_events(path, [])
    assert path.read_text("utf-8") == "onset\tduration\ttrial_type\ttrial\tlabel\tconfidence\n"
    assert read_events(path) == []


def test_rows_are_written_to_the_microsecond(path):
    write_events(path, [Event("decision", 3600.1234567, -1e-9, 0, "A", extra={"text": "a\tb\nc"})])
    assert path.read_text("utf-8").splitlines()[1:] == ["3600.123457\t0\tdecision\t0\tA\tn/a\ta b c"]


@pytest.mark.parametrize("label", ["NA", "1", "007", '"', '""', "1e3", "nan", "None", "1,5", "#", "⌫", " "])
def test_labels_stay_text(path, label):
    events = [Event("feedback", onset, label=label, extra={"text": label, "score": 1.5}) for onset in (1, 2)]
    write_events(path, events)
    assert read_events(path) == events


def test_quotes_that_another_program_left_bare_are_labels(path):
    path.write_text('onset\ttrial_type\tlabel\titems\n1\tx\t"\tA "\n2\tx\t"\tn/a\n')
    assert [(event.label, event.items) for event in read_events(path)] == [('"', ("A", '"')), ('"', ())]


@pytest.mark.parametrize("form", SAVED)
def test_spreadsheet_forms_read_like_the_clean_one(path, form):
    path.write_bytes(SAVED[form])
    assert read_events(path) == EVENTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no onset column"),
        ("onset\tlabel\tlabel\n", "two columns named 'label'"),
        ("onset\n1\nsoon\n", "Line 3 .* onset is 'soon'"),
        ("onset\n1.5\n1,234\n", "Line 3 .* onset is '1,234'"),
        ("onset\tduration\n1\t-2\n", "negative"),
        ("onset\ttrial\n1\t1.5\n", "whole number"),
        ("onset\tlabel\n1\tA\tB\n", "3 cells under 2 columns"),
    ],
)
def test_a_bad_table_is_explained(path, text, message):
    path.write_text(text)
    with pytest.raises(UserError, match=message):
        read_events(path)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.lists(st.text(st.sampled_from('a1 "\t\n\r;,\\é'), min_size=1), min_size=2, max_size=2))
def test_no_text_breaks_a_table(path, texts):
    write_events(path, [Event("x", label=texts[0], extra={"text": texts[1]})])
    (event,) = read_events(path)
    assert [event.label, event.extra["text"]] == [text.translate({9: 32, 10: 32, 13: 32}) for text in texts]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("-2+cmd|x", "'-2+cmd|x"),
        ("'=1", "''=1"),
        *((harmless, harmless) for harmless in ("=", "= A B", "-3", "'", "+")),
    ],
)
def test_text_that_a_spreadsheet_would_run_is_defused_and_restored(path, text, cell):
    write_events(path, [Event("x", label=text)])
    assert path.read_text("utf-8").splitlines()[1].split("\t")[4] == cell
    assert read_events(path)[0].label == text


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(
    st.lists(st.sampled_from([*'\t\t\n\n;,"1-', "flash", "trial", "1e999", "9" * 400, "n/a"]), max_size=25)
)
def test_any_rows_give_events_or_an_explanation(path, pieces):
    path.write_text("onset\ttrial_type\titems\ttrial\tround_length\n1\t" + "".join(pieces))
    with suppress(UserError):
        assert all(event.duration >= 0 for event in complete_trials(read_events(path)))


def test_an_accent_typed_in_two_ways_is_one_label(path):
    path.write_text("onset\tlabel\n1\tcaf\u00e9\n2\tcafe\u0301\n", "utf-8")
    assert {event.label for event in read_events(path)} == {"café"}
