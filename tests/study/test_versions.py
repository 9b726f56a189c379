import json

import pytest

from bciloop.paradigms import load_protocol
from bciloop.protocols import UserError, files
from bciloop.study import versions
from bciloop.study.folder import Run, Study

SPELLER = load_protocol("speller", {"flash.style": "plain"})


def recorded(root):
    (run := Study(root).new_run("01", "a", SPELLER, mode="calibrate")).recording.touch()
    return run


def rename_a_setting(info):
    info["protocol"]["summary"] = info["protocol"].pop("description")
    return info


def test_a_later_release_upgrades_old_runs_and_leaves_their_files_alone(tmp_path, monkeypatch):
    stored = (path := recorded(tmp_path).folder / "run.json").read_bytes()
    monkeypatch.setattr(versions, "UPGRADES", [*versions.UPGRADES, rename_a_setting])
    recorded(tmp_path)
    old, new = Study(tmp_path).runs()
    assert old.info["protocol"]["summary"] == SPELLER.description
    assert "summary" not in new.info["protocol"]
    assert path.read_bytes() == stored


def test_what_a_later_release_wrote_asks_for_an_upgrade(tmp_path, monkeypatch):
    recorded(tmp_path)
    with monkeypatch.context() as later:
        later.setattr(versions, "UPGRADES", [*versions.UPGRADES, rename_a_setting])
        folder = recorded(tmp_path).folder
    with pytest.raises(UserError, match="newer bciloop; upgrade"):
        Study(tmp_path)
    with pytest.raises(UserError, match="newer bciloop; upgrade"):
        assert Run(folder).info


def test_a_stored_setting_that_is_unknown_is_not_taken_for_a_slip():
    table = SPELLER.model_dump(mode="json")
    assert files.restore(table, type(SPELLER)) == SPELLER
    table["flash"]["colour"] = "red"
    with pytest.raises(UserError, match=r"flash\.colour, from a newer bciloop"):
        files.restore(table, type(SPELLER))


@pytest.mark.parametrize("header", [[], {}, {"format": "1"}, {"format": 0}])
def test_a_damaged_header_is_explained(tmp_path, header):
    (tmp_path / "study.json").write_text(json.dumps(header))
    with pytest.raises(UserError, match="damaged"):
        Study(tmp_path)
