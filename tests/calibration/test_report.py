import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.stats import pointbiserialr

from bciloop.acquisition.headers import DECISIONS, MARKERS, eeg_header, marker_header
from bciloop.acquisition.xdf import XdfWriter
from bciloop.calibration.metrics import summarise
from bciloop.calibration.report import overview_report, run_report
from bciloop.calibration.report.erps import TIMES, average, r_squared
from bciloop.calibration.report.run import SECTIONS
from bciloop.calibration.training import train
from bciloop.decode.model import Model
from bciloop.paradigms import load_protocol
from bciloop.protocols.events import GAP, Event
from bciloop.study.channels import describe_channels
from bciloop.study.folder import Study
from bciloop.study.recording import Recording
from benchmarks.datasets import bci2, guger

MARKUP = '<script>"$_$'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(re.sub(r"<style>.*</style>", "", html, flags=re.DOTALL))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href") and value[:5] != "data:"]

    def handle_data(self, data):
        self.text += f" {data}"


def report(*recordings, model=None, title="Run"):
    page = Page(run_report(recordings, title=title, family="flash", model=model))
    assert "could not be made" not in page.text
    assert page.links == []
    return page


def flashing(names=("Fz", "Cz", "Pz", "Oz"), sfreq=128.0, typed=""):
    """Four trials of 40 s, 5 s apart. The last channel answers each target with 8 µV at 300 ms."""
    rng, times = np.random.default_rng(0), np.arange(int(185 * sfreq)) / sfreq
    data, events = rng.normal(0, 3e-6, (len(names), len(times))), []
    for trial, label in enumerate("ABCD", 1):
        start = 45.0 * trial - 40
        events.append(Event("trial", start, 40, trial, label, choices=tuple("ABCD")))
        for number, item in enumerate(np.concatenate([rng.permutation(list("ABCD")) for _ in range(10)])):
            events.append(Event("flash", start + number, 0.1, trial, items=(str(item),)))
            if item == label:
                data[-1] += 8e-6 * np.exp(-(((times - start - number - 0.3) / 0.05) ** 2))
        events += [Event("decision", start + 40, 0, trial, answer) for answer in typed[trial - 1 : trial]]
    return Recording(data, sfreq, describe_channels(names), events)


def model(correct, **more):
    return Model("flash", "auto", ["Oz"], 128.0, {}, {}, {}, summarise(correct, 20, 0.25) | more)


def test_r_squared_is_the_point_biserial_correlation():
    values, kind = np.random.default_rng(0).normal(size=(50, 1)), np.arange(50) < 10
    expected = pointbiserialr(kind, values[:, 0]).statistic ** 2
    assert r_squared(values[kind], values[~kind]) == pytest.approx([expected])


@pytest.mark.parametrize("sfreq", [128.0, 1000.0])
def test_erps_keep_their_place_time_and_size_through_transients_and_gaps(sfreq):
    recording = flashing(sfreq=sfreq)
    recording.data += 0.05
    recording.data[:, : int(7 * sfreq)] += 0.03
    recording.data[:, int(60 * sfreq) : int(63 * sfreq)] = np.nan
    recording.data[0], recording.data[1] = 0.02, np.nan
    erps = average([recording])
    row, column = np.unravel_index(erps.r2.argmax(), erps.r2.shape)
    assert (erps.names, erps.names[row], erps.counts, erps.unit) == (["Pz", "Oz"], "Oz", (120, 40), "µV")
    assert TIMES[column] == pytest.approx(0.3, abs=0.011)
    assert erps.mean[1, row, column] - erps.mean[0, row, column] == pytest.approx(8, abs=1)
    assert 0.02 < erps.dropped < 0.1


def test_a_play_run_shows_what_was_meant_and_typed_and_how_fast():
    recording = flashing(typed="ABCD")
    recording.events += [
        Event("start", extra={"refresh_rate": "59.94", "vsync": "0"}),
        Event("late_frame", 3, 0.017),
        Event("late_frame", 4, 0.05),
        Event(GAP, 1, 0.25),
        Event("stop", 185, extra={"frames": 100}),
    ]
    page = report(recording)
    assert page.tags.count("img") == 3
    for expected in (
        "The run went well",
        "100 % right live: 4 of 4 40–100 % 95 % interval 25 % by chance",
        "meant chosen A A B B C C D D",
        "3.0 bit/min raw",  # 2 bits in 40 s
        "2.7 bit/min practical",  # and in 45 s
        "59.94 Hz, paced by the clock",
        "2 of 100 (2.0 %), the worst by 50 ms",
        "0.25 s of EEG never arrived",
    ):
        assert expected in page.text
    assert "Simulated" not in page.text


def test_a_calibration_gives_bit_rates_against_rounds():
    held_out = model(20, accuracy_by_rounds=[0.25, 1.0], round_seconds=5.0, n_choices=4)
    text = report(flashing(["Oz"]), model=held_out).text
    assert "1 25 % 5 of 20; interval 9–49 %; chance 25 % 0.0 0.0" in text
    assert "2 100 % 20 of 20; interval 83–100 %; chance 25 % 12.0 8.0" in text


@pytest.mark.parametrize(
    ("correct", "verdict"), [(6, "Not shown to be better"), (12, "many errors"), (19, "calibration worked")]
)
def test_the_verdict_follows_the_evidence(correct, verdict):
    text = report(replace(flashing(), events=[], simulated=True), model=model(correct)).text
    assert text.index("Simulated.") < text.index(verdict)


def test_odd_names_and_units_are_shown_safely():
    recording = flashing([MARKUP, "脑电"], typed=[MARKUP])
    page = report(replace(recording, data=recording.data * 1e6), title=MARKUP)
    assert "script" not in page.tags
    assert page.text.count(MARKUP) >= 4
    assert "no scalp maps" in page.text
    assert average([replace(recording, data=recording.data * 1e6)]).unit != "µV"


@pytest.mark.parametrize(("samples", "events"), [(0, 0), (0, 99), (1, 1), (700, 2), (700, 99)])
def test_a_cut_off_run_still_gives_a_page(samples, events):
    whole = flashing()
    cut = replace(whole, data=whole.data[:, :samples], events=[Event("start"), *whole.events[:events]])
    text = report(cut).text
    assert "No accuracy to report" in text and "cut off" in text


def test_a_failed_section_leaves_the_others(monkeypatch, caplog):
    monkeypatch.setitem(SECTIONS, "broken", [lambda recordings, model: 1 / 0])
    text = Page(run_report([flashing()], title="Run", family="broken")).text
    assert "could not be made" in text and "128 Hz" in text and "could not be made" in caplog.text


def test_real_eeg_shows_a_central_p300(data):
    erps = average([bci2(data, "010R01"), bci2(data, "010R02")])
    row, column = np.unravel_index(erps.r2.argmax(), erps.r2.shape)
    assert re.fullmatch("(FC|C|CP)[z12]", erps.names[row]) and 0.25 < TIMES[column] < 0.4
    assert erps.mean[1, row, column] > erps.mean[0, row, column]


def test_a_real_calibration_with_a_start_up_transient(data):
    recording = guger(data, "s8", "train")
    page = report(recording, model=train(load_protocol("speller"), [recording]))
    assert page.tags.count("img") == 4
    assert "held-out AUC" in page.text and "Stopping early" in page.text
    assert abs(average([recording]).mean).max() < 20


def record(study, subject, mode, recording, **info):
    run = study.new_run(subject, "a", load_protocol("speller", {"name": MARKUP}), mode=mode, **info)
    with XdfWriter(run.recording) as writer:
        eeg = writer.add_stream(eeg_header("amplifier", recording.sfreq, recording.names()))
        markers, decisions = (writer.add_stream(marker_header(name)) for name in (MARKERS, DECISIONS))
        writer.write(eeg, 1e6 * recording.data.T, np.arange(recording.data.shape[1]) / recording.sfreq)
        for stream in (markers, decisions):
            events = [
                one for one in recording.events if (one.trial_type == "decision") == (stream == decisions)
            ]
            texts = [[event.to_marker(number)] for number, event in enumerate(events)]
            writer.write(stream, texts, [event.onset for event in events])
    return run


def test_the_overview_lists_every_run_even_an_unreadable_one(tmp_path):
    study = Study(tmp_path)
    calibration = record(study, "01", "calibrate", flashing())
    model(19).save(calibration.model("auto"))
    calibration.report.touch()
    record(study, "01", "play", flashing(typed="ABCA"), simulated=True)
    record(study, "02", "play", flashing()).recording.write_bytes(b"not a recording")
    record(study, "02", "calibrate", flashing())

    html = overview_report(study.runs(), title=MARKUP, folder=tmp_path / "sub-02")
    (tmp_path / "report.html").write_text(html, "utf-8")
    page = Page(html)
    assert page.links == ["../sub-01/ses-a/run-01/report.html"]
    assert page.tags.count("img") == 1 and "script" not in page.tags
    for expected in (
        "A virtual participant made 1 of 4 runs",
        "calibrate real 95 % held out 19 of 20; interval 75–100 %; chance 25 %",
        "play simulated 75 % live 3 of 4; interval 19–99 %; chance 25 %",
        "play real unreadable",
        "calibrate real no model and no decisions",
    ):
        assert expected in page.text


def test_an_empty_study_has_an_overview(tmp_path):
    assert "No runs yet" in overview_report([], title="Study", folder=tmp_path)
