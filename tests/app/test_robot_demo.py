from pathlib import Path

import pytest

from tests.support import bciloop, sets


@pytest.mark.slow
def test_the_virtual_participant_drives_by_its_eeg_alone(tmp_path):
    flags = ["robot", "--fast", "--seed=1", "--study", tmp_path, *sets(play__goals="sofa", play__limit=50)]
    result = bciloop("demo", *flags, *sets(calibration__blocks=1))
    assert result["score"] == 2
    assert result["accuracy"] > 0.8
    page = Path(result["play_report"]).read_text("utf-8")
    assert page.count("<td>1 of 1</td>") == 2
    assert "With help" in page
    assert "Without help" in page
    assert "could not be made" not in page
    assert (
        bciloop("play", *flags, "--subject=demo", "--simulate", *sets(participant__strength=0))["score"] == 0
    )
