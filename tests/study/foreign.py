"""Small files in other programs' formats, each with the same signal and the same codes."""

import struct

import edfio
import mne
import numpy as np
import pybv
from scipy.io import savemat

SFREQ, NAMES = 100, ["EEG Fp1-Ref", "Fc5.", "T3"]
MICROVOLTS = np.random.default_rng(0).integers(-30, 30, (3, 1200)).astype(float)
SAMPLES, CODES = [100, 400, 700, 1000], [1, 2, 1, 2]
TRIGGER = np.zeros(1200)
for _sample, _code in zip(SAMPLES, CODES, strict=True):
    TRIGGER[_sample : _sample + 3] = _code


def edf(folder):
    signals = [
        edfio.EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for row, name in zip(MICROVOLTS, NAMES, strict=True)
    ]
    notes = [
        edfio.EdfAnnotation(at / SFREQ, None, f"T{code}") for at, code in zip(SAMPLES, CODES, strict=True)
    ]
    edfio.Edf(signals, annotations=notes).write(folder / "x.edf")
    return folder / "x.edf", "T{}"


def bdf(folder):
    """As BioSemi writes it: unused lines are high, and the third byte changes by itself."""
    status = TRIGGER + 0xFF00 + 0x100000 + 0x10000 * (np.arange(1200) < 250)
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(row, SFREQ, label=name, physical_dimension=unit, physical_range=whole)
        for row, name, unit in zip([*MICROVOLTS, status], [*NAMES, "Status"], ["uV"] * 3 + [""], strict=True)
    ]
    edfio.Bdf(signals).write(folder / "x.bdf")
    return folder / "x.bdf", "{}"


def gdf(folder):
    """Version 1.25, in one-second records of 16-bit samples."""
    fixed = b"GDF 1.25" + b"X X".ljust(160) + b"2026011409300000"
    fixed += struct.pack("<q44xqIII", 256 * 4, 12, 1, 1, 3)
    texts = b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 240 + b"uV".ljust(8) * 3
    ranges = struct.pack("<6d6q", *([-1000] * 3 + [1000] * 3) * 2)
    kinds = b" " * 240 + struct.pack("<6i96x", *[SFREQ] * 3, 3, 3, 3)
    records = MICROVOLTS.reshape(3, 12, SFREQ).swapaxes(0, 1).astype("<i2").tobytes()
    events = struct.pack("<BB2xI4I4H", 1, SFREQ, 4, *np.add(SAMPLES, 1), *np.add(CODES, 770))
    (folder / "x.gdf").write_bytes(fixed + texts + ranges + kinds + records + events)
    return folder / "x.gdf", "77{}"


def brainvision(folder, name="x"):
    pybv.write_brainvision(
        data=MICROVOLTS * 1e-6,
        sfreq=SFREQ,
        ch_names=NAMES,
        fname_base=name,
        folder_out=folder,
        events=np.column_stack([SAMPLES, CODES]),
    )
    return folder / f"{name}.vhdr", "Stimulus/S  {}"


def save_fif(path, data, names, kinds="eeg", sfreq=SFREQ):
    info = mne.create_info(names, sfreq, kinds)
    mne.io.RawArray(data, info, first_samp=700, verbose="error").save(path, fmt="double", verbose="error")
    return path


def fif_with_trigger(folder):
    data = np.vstack([MICROVOLTS * 1e-6, TRIGGER])
    return save_fif(folder / "x_raw.fif", data, [*NAMES, "STI 014"], ["eeg"] * 3 + ["stim"]), "{}"


def fif_with_events(folder):
    events = np.column_stack([np.add(SAMPLES, 700), [0] * 4, CODES])
    mne.write_events(folder / "x[1]-eve.fif", events, verbose="error")
    return save_fif(folder / "x[1]_raw.fif", MICROVOLTS * 1e-6, NAMES), "{}"


def eeglab(folder):
    MICROVOLTS.T.astype("<f4").tofile(folder / "x.fdt")
    events = [(f"c{code}", at + 1.0) for at, code in zip(SAMPLES, CODES, strict=True)]
    content = {"nbchan": 3.0, "pnts": 1200.0, "trials": 1.0, "srate": 100.0, "xmin": 0.0, "data": "x.fdt"}
    content["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", "O")])
    content["event"] = np.array(events, [("type", "O"), ("latency", "O")])
    savemat(folder / "x.set", {"EEG": content})
    return folder / "x.set", "c{}"


def muse_text():
    rows = np.column_stack([1.7e9 + np.arange(1200) / SFREQ, MICROVOLTS.T, TRIGGER])
    lines = [",".join(f"{value:.3f}" for value in row) for row in rows]
    return "\n".join([",".join(["timestamps", *NAMES, "Marker0"]), *lines, ""])


def muse(folder):
    (folder / "x.csv").write_text(muse_text())
    return folder / "x.csv", "{}"


WRITERS = [edf, bdf, gdf, brainvision, fif_with_trigger, fif_with_events, eeglab, muse]
