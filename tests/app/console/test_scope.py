import numpy as np
import pytest

from bciloop.acquisition.headers import eeg_header
from bciloop.app.console.scope import Scope, places_of
from bciloop.study.header import Header


def test_an_offset_and_lost_samples_do_not_hide_the_signal():
    samples = np.tile(30_000 + 20 * np.sin(2 * np.pi * 10 * np.arange(8000) / 1000), (3, 1))
    samples[:, 1500:1510] = np.nan
    samples[1] += 200 * np.sin(2 * np.pi * 50 * np.arange(8000) / 1000)
    scope = Scope(Header.parse(eeg_header("Amp", 1000, ["Oz", "Cz", "ECG"])), samples[:, :300])
    assert scope.picture() is None
    for chunk in np.array_split(samples[:, 300:], 77, axis=1):
        scope.push(chunk)
    picture = scope.picture()
    assert picture.names == ["Oz", "Cz"]
    assert picture.times[0] == pytest.approx(-6, abs=0.01)
    assert np.abs(picture.traces[0]).max() == pytest.approx(20, rel=0.1)
    assert list(picture.frequencies[picture.spectra.argmax(axis=1)]) == [10, 50]
    assert [quality.problem for quality in picture.quality] == [None, "mains"]


def test_the_head_is_seen_from_above_with_the_nose_up():
    *known, unknown = places_of(["Cz", "Fpz", "T7", "C4", "E17"])
    assert np.array(known) == pytest.approx(np.array([(0, 0), (0, 1), (-1, 0), (0.55, 0)]), abs=0.12)
    assert unknown is None
