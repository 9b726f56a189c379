from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bciloop.protocols import Event, UserError
from bciloop.study import csv_files, read_recording
from tests.study.foreign import MICROVOLTS, muse_text

CLEAN = muse_text()
LINES = CLEAN.splitlines(keepends=True)
EIGHT = np.random.default_rng(0).integers(-30, 30, (750, 8)) + 50_000
NAMES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "x.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, **options)

    return read


SAVED = {
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("Fc5,", "Fc5"),
    "title": f"Séance 1,,,,\n\n{CLEAN},,,,\n".encode("cp1252"),
    "units": "".join([LINES[0], "s,µV,(uV),[µV],\n", *LINES[1:]]),
    "remarks": CLEAN.replace("\n", ",seen\n").replace("EEG Fp1-Ref", "EEG_Fp1_Ref"),
    "case": CLEAN.upper(),
    "quotes": "\n".join('"' + line.strip().replace(",", '","') + '"' for line in LINES),
    "cut off": CLEAN + "1700000012.000,1",
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(read, way):
    recording = read(SAVED[way])
    np.testing.assert_allclose(recording.data, MICROVOLTS * 1e-6)
    assert recording.names() == ["Fp1", "FC5", "T7"]
    assert recording.events == [Event("1", 1), Event("2", 4), Event("1", 7), Event("2", 10)]


def test_lost_rows_keep_their_length(read):
    recording = read("".join(LINES[:501] + LINES[551:]))
    assert recording.events[2:4] == [Event("BAD_gap", 5, 0.5), Event("1", 7)]
    np.testing.assert_allclose(recording.data[:, 550:], MICROVOLTS[:, 550:] * 1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINES[0] + "".join(LINES[1:]).replace(".", ","), "Line 2 .* decimal commas"),
        (CLEAN + '1700000012,"1,234",1,1,0\n', "Line 1202 .*'1,234'.* thousands"),
        (CLEAN + "01/02/2026 10:00,1,1,1,0\n", "Line 1202 .* time like"),
        ("time,Cz\n" + "1.7E+09,1\n" * 50, "unrounded"),
        ("".join(LINES[:1] + LINES[1::100]), "Constant"),
        ("Fz,Cz\n1,2\n3,4\n", "header such as"),
        (LINES[0], "no EEG samples"),
    ],
    ids=range(7),
)
def test_what_is_ambiguous_is_named(read, content, message):
    with pytest.raises(UserError, match=message):
        read(content)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "x.csv").open("wb") as file:
        file.truncate(csv_files.MAX_BYTES + 1)
    with pytest.raises(UserError, match="over 2048 MB"):
        read_recording(tmp_path / "x.csv")


def openbci(version):
    """Timestamps come in bursts, as from the USB dongle."""
    notes = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
    exg = ", ".join(f"EXG Channel {number}" for number in range(8))
    header = (
        f"Sample Index, {exg}, Accel Channel 0, Other, Timestamp, Marker Channel, Timestamp (Formatted)\n"
    )
    lines = []
    for index, row in enumerate(EIGHT):
        stamp, marker = 1.7e9 + (index // 10) * 0.04, float(index == 500)
        rest = {
            "gui 5": [0.1, 192, f"{stamp:.12E}", marker, "2023-11-14 22:13:20.000"],
            "gui 4": [0, 0, 0, "22:13:20.000", round(stamp * 1000)],
            "brainflow": [*[0] * 13, f"{stamp:.6f}", marker],
        }[version]
        lines.append(("\t" if version == "brainflow" else ", ").join(map(str, [index % 256, *row, *rest])))
    return {"gui 5": notes + header, "gui 4": notes, "brainflow": ""}[version] + "\n".join(lines)


@pytest.mark.parametrize("version", ["gui 5", "gui 4", "brainflow"])
def test_openbci(read, version, caplog):
    assert len(read(openbci(version)).names()) == 8
    assert "--channels" in caplog.text
    recording = read(openbci(version), channels=NAMES)
    assert (recording.sfreq, recording.names()) == (250, NAMES)
    np.testing.assert_allclose(recording.data, EIGHT.T * 1e-6)
    assert recording.events == ([] if version == "gui 4" else [Event("1", 2)])


def test_mind_monitor(read):
    times = [datetime(2026, 1, 14, 9) + timedelta(seconds=index / 256) for index in range(750)]
    lines = [
        f"{time:%F %T.%f}"[:-3] + f",0.4,{a},{b},1" for time, (a, b, *_) in zip(times, EIGHT, strict=True)
    ]
    lines.insert(256, "2026-01-14 09:00:01.000,,,,,/muse/elements/blink")
    recording = read("\n".join(["TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,HSI_TP9,Elements", *lines, ""]))
    assert (recording.sfreq, recording.names()) == (256, ["TP9", "AF7"])
    np.testing.assert_allclose(recording.data, EIGHT.T[:2] * 1e-6)
    assert recording.events == [Event("/muse/elements/blink", 1)]


PIECES = st.sampled_from([*',;\t\n"%-:9e\0', "nan", "inf", "1e308", "time", "\n1700000800,1,1,1,1\n"])


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 20), PIECES), max_size=4))
def test_any_damage_gives_a_recording_or_an_explanation(tmp_path_factory, edits):
    text, path = "".join(LINES[:24]), tmp_path_factory.getbasetemp() / "damaged.csv"
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    path.write_text(text)
    try:
        recording = csv_files.read_csv(path, None, None)
    except UserError:
        return
    assert len(recording.data) == len(recording.channels)
    assert all(0 <= event.onset <= recording.duration for event in recording.events)
