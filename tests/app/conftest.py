import shutil

import pytest

from tests.support import bciloop, sets, skip_reports


@pytest.fixture
def no_reports(monkeypatch):
    skip_reports(monkeypatch)


@pytest.fixture
def study(calibrated, tmp_path):
    """A copy of the calibrated study."""
    return shutil.copytree(calibrated["study"], tmp_path / "study")


@pytest.fixture(scope="session")
def calibrated(tmp_path_factory):
    """The result of a short simulated speller calibration of subject 01, with its `study`."""
    study = tmp_path_factory.mktemp("study")
    short = sets(calibration__words="BRAIN,JUMP", calibration__rounds=6, calibration__rest=1)
    flags = "--subject", "01", "--simulate", "--fast", "--seed", 1, "--study", study
    with pytest.MonkeyPatch.context() as patch:
        skip_reports(patch)
        return {**bciloop("calibrate", "speller", *flags, *short), "study": study}
