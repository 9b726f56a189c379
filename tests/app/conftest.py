import pytest

from tests.support import bciloop, sets


@pytest.fixture(scope="session")
def calibrated(tmp_path_factory):
    """The result of a short simulated speller calibration of subject 01, with its `study`."""
    study = tmp_path_factory.mktemp("study")
    short = sets(calibration__words="BRAIN,JUMP", calibration__rounds=6, calibration__rest=1)
    flags = "--subject", "01", "--simulate", "--fast", "--seed", 1, "--study", study
    return {**bciloop("calibrate", "speller", *flags, *short), "study": study}
