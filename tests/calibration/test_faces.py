from dataclasses import replace

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from bciloop.app.options import Sitting
from bciloop.app.recording import connect, record
from bciloop.calibration.paired import holm, paired
from bciloop.calibration.report import faces as section
from bciloop.calibration.report.erps import TIMES, Erps
from bciloop.calibration.report.face_measures import COMPONENTS, WHOLE, Measures, _online, amplitude, measure
from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event

SHORT = {
    "calibration.words": ["K", "P", "7"],
    "calibration.rounds": 3,
    "calibration.rest": 0,
    "timing.search": 0.3,
    "participant.channels": ["Cz", "Pz", "P8"],
    "participant.sfreq": 128,
    "display.rate": 20,
}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Seven people's calibrations: semitransparent, opaque, and opaque with no response to targets."""
    study, kinds = tmp_path_factory.mktemp("faces"), []
    for kind, (name, strength) in enumerate(
        [("cheng2017", 1), ("cheng2017-opaque", 1), ("cheng2017-opaque", 0)]
    ):
        protocol = load_protocol(name, {**SHORT, "participant.strength": strength})
        sittings = [Sitting(study, f"{n:02}", None, 10 * kind + n, True, True, True) for n in range(7)]
        kinds.append([record(protocol, each, connect(protocol, each)) for each in sittings])
    return kinds


def test_a_planted_difference_is_found_and_none_otherwise(recorded, monkeypatch):
    measures = {run: measure([run]) for runs in recorded for run in runs}
    monkeypatch.setattr(section, "measure", lambda runs: measures[runs[-1]])
    semitransparent, opaque, silent = recorded
    planted = section.faces(semitransparent + silent)
    assert "P300 at Pz" in planted.partition("the patterns differ in: ")[2].partition(".")[0]
    assert "7 virtual participants" in planted
    assert planted.count("<img") == 5

    monkeypatch.setattr(section, "plot", lambda *_: None)
    assert "no difference between the patterns is shown" in section.faces(semitransparent + opaque)
    assert "Nothing can be tested yet" in section.faces(semitransparent + opaque[:1])
    assert section.faces(semitransparent) is None
    # A character that leaked into its own training would come out right.
    assert np.mean([measures[run].accuracy[WHOLE][-1] for run in silent]) < 0.15


def test_a_strong_response_is_decoded_better_from_the_whole_epoch_than_from_its_start(tmp_path):
    settings = {"calibration.words": ["BRAIN7"], "participant.strength": 4, "participant.channels": ["Pz"]}
    protocol = load_protocol("cheng2017", SHORT | settings)
    sitting = Sitting(tmp_path, "01", None, 1, True, True, True)
    measures = measure([record(protocol, sitting, connect(protocol, sitting))])
    assert measures.accuracy[WHOLE][-1] == 1
    assert measures.bit_rate[-1] == pytest.approx(60 * np.log2(36) / 9, abs=0.1)
    assert measures.accuracy[150, 300].mean() < measures.accuracy[WHOLE].mean()


def test_an_amplitude_is_the_mean_around_the_peak_in_its_span():
    wave = np.interp(TIMES, [0.3, 0.4, 0.5, 0.7, 0.8], [0, 10, 0, 0, 99])
    mean = np.array([[0 * wave], [wave]])
    erps = Erps(["Pz"], mean, mean, wave, (9, 9), 0.0, "µV")
    assert amplitude(erps, COMPONENTS["P300"]) == pytest.approx(np.mean([8, 9, 10, 9, 8]))
    assert np.isnan(amplitude(replace(erps, names=["Oz"]), COMPONENTS["P300"]))


def test_online_figures_match_the_papers_first_participant():
    events, choices = [Event("response", label="2", extra={"question": "tiring"})], tuple(map(str, range(36)))
    for n in range(36):
        events += [
            Event("trial", 14.0 * n, 10.0, n, "0", choices=choices, extra={"round_length": 12}),
            *(Event("flash", 14.0 * n + flash / 4, trial=n) for flash in range(24)),
            Event("decision", trial=n, label="1" if n < 2 else "0", extra={"rounds": 2 if n < 8 else 3}),
        ]
    _online(measures := Measures(), events)
    expected = {"accuracy": 94.4, "rounds": 2.78, "raw": 32.9, "practical": 19.6}
    assert measures.values == pytest.approx(expected, abs=0.1)
    assert measures.ratings == {"tiring": 2}


def test_the_papers_tables_give_its_results():
    semitransparent = [41.0, 44.5, 43.0, 50.3, 39.3, 43.0, 42.5, 36.1, 36.6, 49.6, 50.0]
    opaque = [32.9, 42.7, 36.3, 44.5, 32.3, 44.3, 43.9, 29.4, 28.6, 44.8, np.nan]
    assert paired(semitransparent, opaque).statistic == pytest.approx(4.03, abs=0.02)
    tired = paired([1, 2, 1, 2, 1, 1, 1, 1, 1, 1], [2, 2, 2, 1, 2, 2, 1, 2, 1, 1], ranked=True)
    assert tired.p == pytest.approx(14 / 64)  # five of the six who differed went one way
    assert paired([1, 1], [1, 1], ranked=True).p == 1
    assert paired([1, 2], [1, 1], ranked=True).p > 0.3
    assert np.isnan(paired([2, 3], [1, 2]).p)


def test_holm_agrees_with_statsmodels_and_skips_tests_not_made():
    ps = [0.04, 0.001, 0.7, 0.03, 0.6]
    np.testing.assert_allclose(holm([np.nan, *ps]), [np.nan, *multipletests(ps, method="holm")[1]])
