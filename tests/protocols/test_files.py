import pytest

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
