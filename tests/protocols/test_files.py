from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import settings as fuzzing
from hypothesis import strategies as st

from bciloop.paradigms import load_protocol
from bciloop.protocols import UserError
from bciloop.protocols.files import built_in_names, to_toml


@pytest.mark.parametrize("name", built_in_names())
def test_a_printed_protocol_loads_unchanged(name, tmp_path):
    protocol = load_protocol(name)
    (tmp_path / "mine.toml").write_text(to_toml(protocol), "utf-8")
    assert load_protocol(tmp_path / "mine.toml") == protocol
    assert load_protocol(name, short=True).paradigm == protocol.paradigm


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_extends_a_built_in_protocol(encoding, tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "cheng2017"\r\ndescription = "Café"', encoding)
    protocol = load_protocol(tmp_path / "mine.toml")
    assert (protocol.name, protocol.description, protocol.flash.interval) == ("mine", "Café", 0.25)


def test_overrides_take_their_settings_type():
    settings = {
        "play.text": "1E3",
        "calibration.words": "12,AB",
        "play.rounds": "3",
        "display.size": "800,600",
    }
    protocol = load_protocol("speller", settings)
    assert (protocol.play.text, protocol.calibration.words) == ("1E3", ["12", "AB"])
    assert (protocol.play.rounds, protocol.display.size) == (3, (800, 600))


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "speller"\n[flash\n')
    with pytest.raises(UserError, match="line 2"):
        load_protocol(tmp_path / "mine.toml")


def test_keys_sections_and_choices_take_any_letter_case(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'Extends = "Imagery"\n[Decoder]\nNAME = "CSP"\nRegion = "All"\n'
        "[Calibration]\nRepeats = 9\nBlocks = 9\n"
        '[PHASES.Task]\nShow = ["Cross"]\n[Tasks.Hum]\nName = "Hum"\nside = "UP"'
    )
    protocol = load_protocol(tmp_path / "mine.toml", {"Calibration.BLOCKS": "2", "Play.Feedback": "Bar"})
    assert (protocol.decoder.name, protocol.decoder.region) == ("csp", "all")
    assert (protocol.calibration.repeats, protocol.calibration.blocks) == (9, 2)
    assert (protocol.phases.task.show, protocol.tasks["Hum"].side) == (("cross",), "up")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("name = 'a'\nName = 'b'", "both name and Name"),
        ("display.rate = 59,94", "decimal point"),
        ("display.fullscreen = True", "lower case"),
        ("name = “mine”", "straight quotes"),
        ("#" * 2**20, "over 1 MB"),
    ],
    ids=range(5),
)
def test_slips_of_typing_are_named(tmp_path, line, cause):
    (tmp_path / "mine.toml").write_text(f'extends = "speller"\n{line}\n', "utf-8")
    with pytest.raises(UserError, match=cause):
        load_protocol(tmp_path / "mine.toml")


KEYS = [
    "Decoder",
    "decoder.NAME",
    "decoder.region",
    "tasks",
    "tasks.A",
    "phases.task.show",
    "demo",
    "extends",
]
VALUES = ["1", "nan", "'All'", "[]", "[[1]]", "{}", "{a = 1}", "[{}]", "1979-05-27", "9" * 5000, '"']


@fuzzing(derandomize=True, deadline=None, database=None, max_examples=100)
@given(st.sampled_from(KEYS), st.sampled_from(VALUES), st.booleans())
def test_any_value_gives_a_protocol_or_an_explanation(tmp_path_factory, key, value, in_file):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(f'extends = "imagery"\n{key} = {value}' if in_file else 'extends = "imagery"')
    with suppress(UserError):
        assert load_protocol(path, {} if in_file else {key: value}, short=True).paradigm == "cued"
