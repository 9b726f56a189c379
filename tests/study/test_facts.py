import re

import pytest

from bciloop.paradigms import load_protocol
from bciloop.protocols.errors import UserError
from bciloop.study.facts import read_facts
from bciloop.study.folder import Study

TOML = """[Dataset]
Authors = "Müller, A; Núñez, B"
license = "CC0"
[recording]
mains = "50 Hz"
[amplifier]
serial-number = 1234
filters = "0.1 Hz high-pass"
[columns]
badge = "The locker's number."
[tasks.speller-free]
cogpo = "https://example.org/x"
"""
TABLE = (
    "Participant ID\tAge\tSex\tHand\tGroup\thead circumference\tbadge\tFull name\n"
    "007\t31,5\tfemale\tLeft-handed\tNA\t56\t007\tZoë Example\n\n"
    "SUB-02\t93\tm\t\t1\t\t\t\n"
)


def facts(root, toml="", table="", encoding="utf-8"):
    (root / "study.toml").write_text(toml, encoding)
    (root / "participants.tsv").write_text(table, encoding)
    return read_facts(Study(root))


def test_a_new_study_states_nothing_and_lists_what_is_missing(tmp_path):
    run = Study(tmp_path).new_run("01", "a", load_protocol("ssvep"))
    blank = read_facts(Study(tmp_path))
    assert blank.description() == blank.sidecar(run) == {}
    assert blank.participant("01") == {
        "participant_id": "sub-01",
        "age": None,
        "sex": None,
        "handedness": None,
    }
    assert "study.toml [dataset]: authors, licence, ethics" in blank.missing(["01"])
    assert "participants.tsv: a row for sub-01" in blank.missing(["01"])


def test_a_filled_template_lacks_nothing_and_later_runs_keep_it(tmp_path):
    Study(tmp_path).new_run("01", "a", load_protocol("ssvep"))
    toml = (tmp_path / "study.toml").read_text("utf-8").replace('mains = ""', "mains = 60")
    toml = re.sub(r'= (""|\[\])', '= "https://example.org"', toml)
    facts(tmp_path, toml, (tmp_path / "participants.tsv").read_text("utf-8") + "01\t30\tF\tR\n")
    Study(tmp_path).new_run("02", "a", load_protocol("ssvep"))
    assert read_facts(Study(tmp_path)).missing(["01"]) == []


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", "\t"), ("utf-16", "\t"), ("cp1252", ";")])
def test_files_as_people_save_them(tmp_path, encoding, delimiter):
    read = facts(tmp_path, TOML, "Our people\n" + TABLE.replace("\t", delimiter), encoding)
    assert read.description() == {"Authors": ["Müller, A", "Núñez, B"], "License": "CC0"}
    assert read.sidecar(Study(tmp_path).new_run("007", "a", load_protocol("speller-free"))) == {
        "PowerLineFrequency": 50,
        "DeviceSerialNumber": "1234",
        "HardwareFilters": {"Amplifier": {"Description": "0.1 Hz high-pass"}},
        "CogPOID": "https://example.org/x",
        "HeadCircumference": 56,
    }
    assert list(read.participant("007").values()) == ["sub-007", 31.5, "F", "L", "NA", 56, "007"]
    assert list(read.participant("02").values()) == ["sub-02", 89, "M", None, "1", None, None]
    assert list(read.participants_json()) == list(read.participant("02"))
    assert read.participants_json()["badge"] == {"Description": "The locker's number."}
    assert read.private() == ["Zoë Example"]
    assert read.missing(["02", "7"])[-2:] == [
        "participants.tsv: handedness for sub-02",
        "participants.tsv: a row (if 007 is the same person, write sub-7) for sub-7",
    ]


@pytest.mark.parametrize(
    ("toml", "table", "message"),
    [
        ("[dataset]\nautors = []", "", "did you mean 'dataset.authors'"),
        ("mains = 50", "", "recording.mains"),
        ("[recording]\nmains = 230", "", "give 50 or 60"),
        ("[dataset]\nlicence = “CC0”", "", "line 2.*straight"),
        ("[dataset]\nlicence = 'a'\nlicense = 'b'", "", "two spellings"),
        ("[cap]\nmodel = true", "", "cap.model cannot be true"),
        ("tasks = 1", "", "is a section"),
        ("", "participant_id\tsex\n01\t1", "Line 2.*F \\(female\\)"),
        ("", "participant_id\tage\n01\t1994", "number of years"),
        ("", "participant_id\n01\nsub-01", "Line 3.*again"),
        ("", "participant_id\n../x", "letters and digits"),
    ],
)
def test_mistakes_are_named(tmp_path, toml, table, message):
    with pytest.raises(UserError, match=message):
        facts(tmp_path, toml, table)
