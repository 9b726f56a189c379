import shutil
from pathlib import Path

import pytest

from bciloop.acquisition import inlets
from tests.support import amplifier, linux_only, refusal

CALIBRATE = "calibrate", "speller", "--subject", "01", "--headless"


@pytest.fixture(autouse=True)
def nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(inlets, "SEARCH", 0.5)
    yield
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("calibrate speler --subject 01 --simulate", "did you mean 'speller'"),
        ("calibrate mine.toml --subject 01 --simulate", "check the path"),
        ("calibrate speller --subject p-01 --simulate", "use --subject p01"),
        ("calibrate speller --subject ../x --simulate", "use --subject x"),
        ("calibrate speller --subject 01 --session a.b --simulate", "use --session ab"),
        ("calibrate speller --subject 01 --fast", "add --simulate"),
        ("calibrate speller", "--subject"),
        ("demo --set participant.strenght=0", "did you mean 'participant.strength'"),
        ("demo --set participant.strength=high", "valid number"),
        ("demo --set participant.strength", "KEY=VALUE"),
        ("demo --set flash.style=faces", "'opaque'"),
        ("demo --set play.text=HELLO!", "has no key"),
        ("demo --decoder toplitz", "did you mean 'toeplitz'"),
        ("demo --fast --set flash.pictures=none.png", "none.png"),
        ("demo --fast --set participant.channels=Cz,Q9", "no electrode Q9"),
        ("demo --fast --set decoder.channels=Cz,T7", "needs T7"),
        ("demo --seed -1", "whole number"),
        ("play speller --subject 01 --simulate --headless", "bciloop calibrate speller --subject 01"),
        ("play speller --subject 1 --simulate --headless", "check --subject and --study"),
        ("train speller none.xdf --out model.npz", "check the path"),
        ("decode none.npz none.xdf --out out.tsv", "bciloop train"),
        ("replay none.xdf", "check the path"),
        ("export --out bids", "calibrate"),
        ("report", "calibrate"),
    ],
)
def test_a_sentence_with_the_remedy(command, remedy):
    assert remedy in refusal(*command.split())


def test_remedies_name_an_own_protocol_by_its_file(tmp_path):
    (path := tmp_path / "mine.toml").write_text('extends = "speller"')
    flags = "--subject", "01", "--simulate", "--headless"
    assert "write mine.toml" in refusal("play", "mine", *flags)
    assert "`bciloop calibrate mine.toml --subject 01`" in refusal("play", "mine.toml", *flags)
    path.unlink()


def test_no_stream():
    sentence = refusal(*CALIBRATE)
    assert "--peer" in sentence
    assert "firewall" in sentence


def test_two_streams_of_one_name():
    with amplifier(), amplifier():
        assert "2 EEG streams; choose one with --stream" in refusal(*CALIBRATE)


def test_stream_without_labels():
    with amplifier(["", ""]):
        assert "--channels" in refusal(*CALIBRATE)
        assert "has 2 channels" in refusal(*CALIBRATE, "--channels", "Cz")


def test_header_that_lies_about_its_unit():
    with amplifier(unit="volts"):
        assert "--unit" in refusal(*CALIBRATE)


def test_missing_channel(calibrated):
    with amplifier():
        assert "needs F3" in refusal(
            "play", "speller", "--subject", "01", "--headless", "--model", calibrated["model"]
        )


@linux_only
def test_real_participant_needs_a_display(monkeypatch):
    monkeypatch.setenv("DISPLAY", "")
    assert "--headless" in refusal(*CALIBRATE[:-1])


def test_out_never_replaces_a_recording(calibrated, tmp_path_factory):
    copy = Path(shutil.copy(calibrated["recording"], tmp_path_factory.mktemp("copy")))
    assert "another name" in refusal("train", "speller", copy, "--out", copy)
    assert "another name" in refusal("decode", calibrated["model"], copy, "--out", copy)
    assert copy.read_bytes() == Path(calibrated["recording"]).read_bytes()
