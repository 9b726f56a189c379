from dataclasses import replace

import pytest
from scipy.stats import binomtest

from bciloop.calibration.metrics import bits_per_selection, by_luck, summarise
from bciloop.calibration.training import choose_channels, decode_recording
from bciloop.protocols import UserError
from bciloop.protocols.events import Event
from tests.decode.spelling import spelling, trained


def test_channels_are_those_in_common_without_the_flat_ones(caplog):
    wide, narrow = spelling("A", n_channels=5), spelling("B")
    narrow.data[1] = 0.2
    wide.channels[2] = replace(wide.channels[2], kind="eog")
    assert choose_channels([], [wide, narrow]) == ["E0", "E3"]
    assert "E1" in caplog.text
    assert choose_channels(["e3", "E2"], [wide, narrow]) == ["E3", "E2"]
    with pytest.raises(UserError, match="needs E4"):
        choose_channels(["E4"], [wide, narrow])
    with pytest.raises(UserError, match="flat"):
        choose_channels(["E1"], [narrow])


def test_provenance_names_files_but_no_folders(tmp_path):
    recordings = [replace(spelling("A", seed=seed), path=tmp_path / f"{seed}.xdf") for seed in (0, 1)]
    recordings[1].simulated = True
    provenance = trained(*recordings).provenance
    assert provenance["simulated"]
    assert [each["name"] for each in provenance["recordings"]] == ["0.xdf", "1.xdf"]
    assert len({each["sha256"] for each in provenance["recordings"]}) == 2
    assert tmp_path.name not in str(provenance)


def test_refusals():
    recording = spelling("AB")
    model = trained(recording)
    with pytest.raises(UserError, match="self-paced"):
        decode_recording(model, recording, self_paced=True)
    with pytest.raises(UserError, match="no trials"):
        decode_recording(model, replace(recording, events=[]))
    with pytest.raises(UserError, match="no flashes"):
        decode_recording(model, replace(recording, events=recording.events[:1]))
    with pytest.raises(UserError, match="no recording"):
        trained()


@pytest.mark.parametrize(("accuracy", "rounds", "published"), [(0.944, 2.78, 32.9), (0.805, 2.14, 32.3)])
def test_bit_rates_of_cheng_2017(accuracy, rounds, published):
    assert bits_per_selection(accuracy, 36) * 60 / (rounds * 3) == pytest.approx(published, abs=0.15)


def test_bits_at_the_extremes():
    assert [bits_per_selection(accuracy, 4) for accuracy in (0, 0.25, 1)] == [0, 0, 2]


def test_summarise():
    assert summarise(8, 10, 0.5)["interval"] == pytest.approx([0.444, 0.975], abs=0.001)
    assert [summarise(correct, 10, 0.5)["above_chance"] for correct in (8, 9)] == [False, True]
    assert summarise(0, 0, 0.5)["accuracy"] is None


def test_a_channel_marked_bad_is_used_only_when_named():
    recording = spelling("A")
    recording.channels[1] = replace(recording.channels[1], bad=True)
    assert "E1" not in choose_channels([], [recording])
    assert choose_channels(["E1"], [recording]) == ["E1"]


@pytest.mark.parametrize(("second", "warned"), [({"delay": 0.021}, False), ({}, True)])
def test_runs_with_different_screen_delays_are_noticed(second, warned):
    recordings = spelling("A"), spelling("B", seed=1)
    for recording, extra in zip(recordings, ({"delay": 0.02}, second), strict=True):
        recording.events.insert(0, Event("start", extra=extra))
    assert ("from 0 to 20 ms" in str(trained(*recordings).validation.get("warnings"))) == warned


@pytest.mark.parametrize("correct", [0, 1, 13, 20])
def test_summarise_agrees_with_scipy(correct):
    assert summarise(correct, 20, 0.3)["interval"] == pytest.approx(binomtest(correct, 20).proportion_ci())
    assert by_luck(correct, 20, 0.3) == pytest.approx(binomtest(correct, 20, 0.3, "greater").pvalue)
