import numpy as np
import pytest

from bciloop.calibration.training import train
from bciloop.decode.model import Model
from bciloop.paradigms import restore_protocol
from bciloop.study import read_recording
from bciloop.study.bids import export
from bciloop.study.folder import Study
from tests.support import bciloop, sets

pytestmark = pytest.mark.usefixtures("no_reports")
SHORT = {
    "speller": sets(calibration__words="BRAIN", calibration__rounds=4),
    "imagery": sets(calibration__blocks=1, calibration__repeats=6),
}


@pytest.mark.parametrize("name", SHORT)
def test_training_on_the_export_gives_the_same(name, tmp_path):
    flags = "--subject", "01", "--simulate", "--fast", "--seed", 1, "--study", tmp_path / "study"
    original = Model.load(bciloop("calibrate", name, *flags, *SHORT[name])["model"])
    study = Study(tmp_path / "study")
    protocol = restore_protocol(study.runs()[0].info["protocol"])
    for form, anonymize in (("brainvision", False), ("edf", True)):
        out = export(study, tmp_path / form, format=form, anonymize=anonymize).root
        again = train(protocol, [read_recording(out)])
        assert (again.channels, again.decoder) == (original.channels, original.decoder)
        for key in ("count", "correct", "auc"):
            if key in original.validation:
                np.testing.assert_allclose(again.validation[key], original.validation[key], atol=2e-3)
