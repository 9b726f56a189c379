import getpass
import json
import socket
from datetime import datetime

import mne_bids
import numpy as np
import pytest

from bciloop.calibration.report import run_report
from bciloop.decode.model import Model
from bciloop.paradigms import load_protocol
from bciloop.protocols import Event, UserError
from bciloop.protocols.events import of_type
from bciloop.study import read_recording
from bciloop.study.bids import export
from bciloop.study.folder import Study
from tests.support import bids_issues

SECRET = "ЖЩЮ"  # letters that no grid here offers, so each one that is found has leaked


def free_writing():
    events = [Event("start", 0.1, extra={"seed": 987654321})]
    for number, letter in enumerate(SECRET, 1):
        text = {"text": SECRET[:number]}
        events += [
            Event("intent", number, label=letter),
            Event("offer", number + 0.1, label=letter, extra=text | {"groups": json.dumps({"a": [letter]})}),
            Event("trial", number + 0.2, 0.3, number),
            Event("flash", number + 0.3, 0.1, number, items=(letter,)),
            Event("decision", number + 0.6, trial=number, label=letter),
            Event("command", number + 0.7, label=letter, items=(letter,)),
            Event("feedback", number + 0.8, trial=number, label=letter, extra=text),
        ]
    events.append(Event("response", 5, label="3", extra={"question": "fatigue"}))
    events.append(Event("response", 5.1, label=SECRET, extra={"question": "remarks"}))
    return [(event.to_marker(number), event.onset) for number, event in enumerate(events, 1)]


@pytest.fixture
def study(tmp_path, write_xdf, monkeypatch):
    """A calibration and a free play, with private things wherever they can get in."""
    monkeypatch.setattr(socket, "gethostname", lambda: "labhost7.example.org")
    monkeypatch.setattr(getpass, "getuser", lambda: "operator9")
    study = Study(tmp_path / "private-folder")
    words = f"By operator9 on labhost7 with Zaphod, {datetime.now():%Y-%m-%d}, see {study.root}/my notes.txt"
    protocol = load_protocol("speller-free", {"description": words, "participant.text": SECRET})
    for mode, markers in (("calibrate", None), ("play", [*free_writing(), (words, 5.5)])):
        run = study.new_run("01", None, protocol, mode=mode, seed=987654321 if markers else 1)
        write_xdf(run.recording, markers=markers, amplifiers=("Amp on labhost7",))
        title = f"session {run.session} {SECRET if markers else words}"
        run.report.write_text(run_report([read_recording(run.recording)], title=title, family=""), "utf-8")
    provenance = {"recordings": [{"name": run.recording.name}]}
    validation = {"warnings": [f"{run.recording.name} is short."]}
    Model("flash", "auto", ["Cz"], 100, {}, {}, {}, validation, provenance).save(
        study.runs()[0].model("auto")
    )
    (study.root / "participants.tsv").write_text("participant_id\tname\tnote\n01\tZaphod\tzaphod, 3.2.1999\n")
    return study


def found(root, words):
    files = [path for path in root.rglob("*") if path.is_file()]
    names = b" ".join(bytes(path.relative_to(root)) for path in files)
    texts = [path.read_bytes() for path in files if path.suffix not in (".png", ".eeg")]
    everything = b" ".join([names, *texts])
    return {
        word for word in words if word.encode() in everything or json.dumps(word)[1:-1].encode() in everything
    }


def test_no_private_byte_is_left(study, tmp_path):
    today = datetime.fromisoformat(study.runs()[0].info["started"])
    private = {
        "operator9",
        "labhost7",
        "Zaphod",
        "zaphod",
        "private-folder",
        "my notes",
        "3.2.1999",
        "987654321",
    }
    private |= {SECRET, SECRET[:2], f"{today:%Y%m%d}", f"{today:%Y-%m-%d}", str(tmp_path)}
    assert found(export(study, tmp_path / "plain", sourcedata=True).root, private) == private
    out = export(study, tmp_path / "anonymous", anonymize=True, sourcedata=True).root
    assert not found(out, private)
    assert not bids_issues(out)
    for path in (*out.rglob("*.vhdr"), *out.rglob("*.xdf")):
        assert not set(SECRET) & set(repr(read_recording(path).events))
    assert next(out.rglob("*_beh.tsv")).read_text("utf-8").splitlines()[1:] == ["fatigue\t3", "remarks\tn/a"]
    assert Model.load(next(out.rglob("*.npz"))).channels == ["Cz"]
    assert [path.name[-18:] for path in out.rglob("*.html")] == ["run-01_report.html"]

    before = read_recording(study.runs()[0].recording)
    for ending in ("vhdr", "xdf"):
        after = read_recording(min(out.rglob(f"*.{ending}")))
        np.testing.assert_allclose(after.data, before.data, rtol=2e-7)
        for kind in ("trial", "flash"):
            old, new = (
                [(round(e.onset, 4), e.label, e.items) for e in of_type(one.events, kind)]
                for one in (before, after)
            )
            assert new == old


def test_exports_agree_on_dates_and_never_mix_with_plain_ones(study, tmp_path):
    first, second = (export(study, tmp_path / name, anonymize=True, format="edf").root for name in "ab")
    (scans,), (again,) = first.rglob("*_scans.tsv"), second.rglob("*_scans.tsv")
    assert scans.read_text("utf-8") == again.read_text("utf-8")
    assert int(scans.parent.name[4:8]) < 1925
    path = mne_bids.get_bids_path_from_fname(min(first.rglob("*.edf")))
    assert 1902 < mne_bids.read_raw_bids(path, verbose="error").info["meas_date"].year < 1925
    assert next(first.rglob("*.edf")).read_bytes()[168:184] == b"01.01.8500.00.00"
    assert export(study, first, anonymize=True).added == 0
    with pytest.raises(UserError, match="add --anonymize"):
        export(study, first)
    with pytest.raises(UserError, match="leave out --anonymize"):
        export(study, export(study, tmp_path / "plain").root, anonymize=True)
    (study.root / "anonymize.json").unlink()
    with pytest.raises(UserError, match="another key"):
        export(study, first, anonymize=True)


def test_an_operators_note_loses_its_text(tmp_path, write_xdf):
    study = Study(tmp_path / "study")
    run = study.new_run("01", None, load_protocol("speller"), mode="calibrate", seed=1)
    write_xdf(run.recording, markers=[(Event("note", extra={"text": SECRET}).to_marker(1), 1.0)])
    assert found(export(study, tmp_path / "plain").root, [SECRET])
    assert not found(export(study, tmp_path / "anonymous", anonymize=True).root, [SECRET])
