"""A lab's own decoders and paradigms."""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bciloop.calibration import decode_recording, train
from bciloop.decode import Blend, Decoder, Model
from bciloop.decode.plugin import plugins_in
from bciloop.decode.table import check_decoder
from bciloop.paradigms import load_protocol, restore_protocol
from bciloop.protocols import UserError
from benchmarks.datasets import write_recording
from tests.calibration.test_movement import moving
from tests.decode.flickering import flicker
from tests.decode.imagining import HANDS, imagining
from tests.decode.spelling import spelling
from tests.lab import forget_plugins, working_in
from tests.support import bciloop, launch, refusal, sets

OURS = """
import numpy as np
from bciloop.decode import Decoder
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

def on(features, classifier):
    return make_pipeline(FunctionTransformer(features), StandardScaler(), classifier)

def Waves():
    return on(lambda X: X[..., ::5].reshape(len(X), -1), LinearDiscriminantAnalysis("lsqr", 0.5))

def spectrum(sfreq):
    def features(X):
        waves = np.exp(-2j * np.pi * np.outer(np.arange(X.shape[2]) / sfreq, [9, 11.5, 14]))
        return np.abs(X[:, 1] @ waves) / X.shape[2]
    return on(features, GaussianNB())  # with predict_proba alone

forest = on(lambda X: np.log(X.var(axis=2)), ExtraTreesClassifier(5))  # and with no seed

def wide():
    return Blend()
wide.epochs = {"band": (4, 40), "rate": 90}

class Blend(Decoder):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.means_ = np.array([np.log(X[y == each].var(axis=2)).mean(axis=0) for each in self.classes_])
        return self

    def decision_function(self, X):
        return -np.sum((np.log(X.var(axis=2))[:, None] - self.means_) ** 2, axis=2)

class Hiding(Blend):
    def fit(self, X, y):
        self._inner = Blend().fit(X, y)
        return self

    def decision_function(self, X):
        return self._inner.decision_function(X)

def broken():
    return 1 / 0

def aliased():
    return Blend()
aliased.epochs = {"band": (4, 400)}

scaler = StandardScaler()
"""
FEW = sets(calibration__trials=4, play__trials=2, words__rounds=4, participant__strength=4)
SIMULATED = "--subject=01", "--simulate", "--seed=1"


@pytest.fixture
def lab(tmp_path):
    with working_in(tmp_path):
        Path("code").mkdir()
        Path("code/Ours.py").write_text(OURS)
        yield tmp_path


def trained(source, name, *recordings, **settings):
    return train(load_protocol(source, {"decoder.name": name, **settings}), recordings)


def as_stored(model, lab):
    """Saved, and opened by a process that has not heard of the plugin."""
    model.save("model")
    forget_plugins(lab)
    return Model.load("model")


@pytest.mark.parametrize(
    ("source", "name", "make"),
    [
        ("speller", "code/Ours.py:Waves", lambda seed: spelling("ABC", seed=seed, rounds=3, strength=2)),
        ("imagery", "examples/my_decoder.py:tangent", lambda seed: imagining(HANDS * 3, seed=seed)),
        ("imagery", "code/Ours.py:forest", lambda seed: imagining(HANDS * 3, seed=seed)),
        ("imagery", "code/Ours.py:Blend", lambda seed: imagining(HANDS * 3, seed=seed)),
        ("imagery", "code/Ours.py:Hiding", lambda seed: imagining(HANDS * 3, seed=seed)),
        ("ssvep", "code/Ours.py:spectrum", lambda seed: flicker(seed, gain=2, seconds=1.5 - 0.3 * seed)),
    ],
)
def test_a_stored_model_decides_as_it_did_once_its_plugin_is_asked_for(lab, caplog, source, name, make):
    model, unseen = trained(source, name, make(0)), make(1)
    decisions = decode_recording(model, unseen)
    trials = [event for event in unseen.events if event.trial_type == "trial"]
    assert [each.label for each in decisions] == [each.label for each in trials]

    stored = as_stored(model, lab)
    assert stored.validation["count"] == model.validation["count"]
    with pytest.raises(UserError, match=f"--decoder {stored.decoder}"):
        decode_recording(stored, unseen)
    assert not {"Ours", "my_decoder"} & set(sys.modules)
    assert str(lab).encode() not in Path("model").read_bytes()
    assert decode_recording(Model.load("model", decoder=name), unseen) == decisions
    assert "no longer" not in caplog.text


def test_movements(lab):
    known, plain = moving(["movement"] * 10, size=-3e-5), {"decoder.montage": [], "decoder.clean": "none"}
    model = trained("fatourechi2008", "code/Ours.py:Waves", known, **plain)
    as_stored(model, lab)
    unseen = moving(["movement"] * 4, seed=1, size=-3e-5)
    found = decode_recording(Model.load("model", decoder="code/Ours.py:Waves"), unseen)
    assert all(any(abs(each.onset - made.onset) < 0.6 for each in found) for made in unseen.events)
    assert len(found) <= 5


def test_a_module_on_the_path_is_not_imported_for_a_model(lab):
    stored = as_stored(trained("imagery", "code/Ours.py:Blend", imagining(HANDS * 2)), lab)
    sys.path.append(str(lab / "code"))
    load_protocol("imagery", {"decoder.name": "examples/my_decoder.py:tangent"})
    with pytest.raises(UserError, match="if you trust it"):
        decode_recording(stored, imagining(HANDS))
    with pytest.raises(UserError, match="trained with the decoder Ours:Blend"):
        Model.load("model", decoder="examples/my_decoder.py:tangent")
    assert "Ours" not in sys.modules


def test_a_decoder_keeps_its_arrays_and_not_our_name_and_may_choose_its_band(lab):
    model = trained("imagery", "code/Ours.py:wide", imagining(HANDS * 2))
    (plugin,) = plugins_in(model.estimators)
    assert "epochs" not in plugin.state_
    assert Decoder.by_name["Blend"] is Blend
    assert (model.settings["bands"], plugin.probes_.shape[1:]) == ([(4, 40)], (len(model.channels), 90))


def test_a_changed_plugin_is_noticed(lab, caplog):
    as_stored(trained("imagery", "code/Ours.py:Blend", imagining(HANDS * 2)), lab)
    Path("code/Ours.py").write_text(OURS.replace("return -np.sum", "return np.sum"))
    decode_recording(Model.load("model", decoder="code/Ours.py:Blend"), imagining(HANDS))
    assert "no longer scores as it did" in caplog.text


def test_a_protocol_finds_its_decoder_beside_itself(lab):
    for name in ("Ours:Waves", "Ours.py:Waves"):
        Path("code/mine.toml").write_text(f'extends = "speller"\ndecoder.name = "{name}"')
        assert (
            check_decoder("flash", load_protocol("code/mine.toml").decoder.name).estimator.name
            == "Ours:Waves"
        )
        forget_plugins(lab)


def test_an_entry_point_needs_no_asking(lab):
    (info := Path("code/ours-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: ours\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[bciloop.decoders]\nNearest = Ours:Blend\n")
    sys.path.append(str(lab / "code"))
    stored = as_stored(trained("imagery", "Nearest", imagining(HANDS * 2)), lab)
    with pytest.raises(UserError, match="install the package"):
        decode_recording(stored, imagining(HANDS))
    sys.path.append(str(lab / "code"))
    assert [each.label for each in decode_recording(stored, imagining(HANDS, seed=1))] == HANDS


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("speller", "code/Ours.py", "MODULE:NAME or FILE.py:NAME"),
        ("speller", "code/Theirs.py:make", "no file code/Theirs.py"),
        ("speller", "not_installed.decoders:make", "no module not_installed.decoders"),
        ("speller", "code/Ours.py:waves", "has no waves"),
        ("speller", "code/Ours.py:broken", r"Ours.py, line \d+ \(ZeroDivisionError"),
        ("speller", "code/Ours.py:scaler", "predict_proba"),
        ("speller", "code/Ours.py:aliased", "half the rate"),
        ("speller", "code/json.py:make", "rename the file"),
        ("hybrid", "code/Ours.py:Waves", "cannot be a plugin"),
        ("robot", "code/Ours.py:spectrum", "only within trials"),
    ],
)
def test_a_wrong_decoder_is_refused_before_anything_is_recorded(lab, source, name, message):
    Path("code/json.py").touch()
    with pytest.raises(UserError, match=message):
        decoding = load_protocol(source, {"decoder.name": name}).decoder
        check_decoder(decoding.family, decoding.name)


def test_self_paced_flicker_is_not_left_to_another_decoder(lab):
    model = trained("ssvep", "code/Ours.py:spectrum", flicker(0, repeats=2))
    with pytest.raises(UserError, match="only within trials"):
        decode_recording(model, replace(flicker(1), events=[]), self_paced=True)


def evaluation(lab, *flags):
    files = [write_recording(imagining(HANDS * 3, seconds=2.0), lab / "sub-1")]
    decoders = "--decoder=code/Ours.py:Blend", "--scheme=pseudo-online"
    (row,) = bciloop("evaluate", "imagery", *files, *decoders, *flags)
    assert not row["error"]
    return row


def test_evaluate_redoes_a_plugin_that_was_edited(lab):
    row = evaluation(lab, "--jobs=1")
    assert (row["decoder"], row["accuracy"]) == ("Ours:Blend", 1)
    Path("code/Ours.py").write_text(OURS.replace("return -np.sum", "return np.sum"))
    assert evaluation(lab, "--jobs=1")["accuracy"] == 0


@pytest.mark.slow
def test_plugins_reach_spawned_and_dask_workers(lab):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": lab / "dask"}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:  # which inherits no request
        assert evaluation(lab, "--scheduler", cluster.scheduler_address)["accuracy"] == 1
    assert evaluation(lab, "--jobs=2", "--fresh")["accuracy"] == 1


def test_a_study_outlives_its_plugins(lab):
    own = "examples/oddball.toml", *SIMULATED, "--fast", *FEW
    model = bciloop("calibrate", *own, "--decoder=code/Ours.py:Waves")["model"]
    assert Path(model).name == "model-Ours-Waves.npz"
    forget_plugins(lab)
    assert "--decoder Ours:Waves" in refusal("play", *own)
    played = bciloop("play", *own, "--decoder=code/Ours.py:Waves")
    assert (played["decisions"], played["accuracy"]) == (2, 1)

    forget_plugins(lab)
    decoding = "decode", model, played["recording"], "--out=decisions.tsv"
    assert "--decoder Ours:Waves" in refusal(*decoding)
    assert bciloop(*decoding, "--decoder=code/Ours.py:Waves")["accuracy"] == 1

    forget_plugins(lab)
    stored = json.loads(Path(model).with_name("run.json").read_text("utf-8"))["protocol"]
    sys.path.append(str(lab / "examples"))
    with pytest.raises(UserError, match="is a plugin"):
        restore_protocol(stored)
    shutil.rmtree("examples")
    shutil.rmtree("code")
    page = Path(bciloop("report", model)["report"]).read_text("utf-8")
    assert "decoder Ours:Waves" in page
    assert "could not be made" not in page
    assert "unreadable" not in Path(bciloop("report")["report"]).read_text("utf-8")
    assert bciloop("export", "--out=bids")["added"] == 2


def test_a_paradigm_needs_no_mind(lab, caplog):
    from bciloop.simulation.participant import VirtualParticipant

    Path("examples/mylab/oddball/mind.py").unlink()
    participant = VirtualParticipant(load_protocol("examples/oddball.toml"), person="01", seed=[0], start=0)
    assert np.isfinite(participant.read(1.0)[0]).all()
    assert "says nothing of the task" in caplog.text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("oddball.toml", "mylab.oddball", "mylab.Other", "no module mylab.Other"),
        ("oddball.toml", "mylab.oddball", ".oddball", "no module .oddball"),
        ("oddball.toml", "choices", "choises", "did you mean 'words.choices'"),
        ("mylab/oddball/settings.py", "decoder:", "other:", "no family of decoders"),
        ("mylab/oddball/settings.py", "= 12", "= twelve", r"settings.py, line \d+ \(NameError"),
    ],
)
def test_a_wrong_paradigm_is_explained(lab, file, old, new, message):
    (path := Path("examples", file)).write_text(path.read_text().replace(old, new))
    with pytest.raises(UserError, match=message):
        load_protocol("examples/oddball.toml")


@pytest.mark.slow
def test_both_plugins_live_in_a_window(lab, display):
    own = "examples/oddball.toml", "--decoder=code/Ours.py:Waves", *SIMULATED, *FEW
    bciloop("calibrate", *own, "--fast")
    forget_plugins(lab)
    out, errors = launch(
        "play", *own, "--json", *sets(display__fullscreen="false", display__size="[320,240]"), env=display
    ).communicate()
    assert out, errors
    assert "headless" not in errors
    result = json.loads(out)
    assert (result["decisions"], result["accuracy"]) == (2, 1)
