import io
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from bciloop.decode import Model
from bciloop.decode.table import listener_for
from bciloop.protocols import UserError
from tests.decode.spelling import spelling, trained


@pytest.fixture(scope="module")
def model():
    return trained(spelling("AB"))


def rewritten(model, path, name, change):
    model.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)
    return path


def pickled(_):
    content = io.BytesIO()
    np.save(content, np.array([{}]), allow_pickle=True)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("model.json", lambda text: text[:-20], "damaged"),
        ("model.json", lambda text: b"[]", "damaged"),
        ("model.json", lambda text: text.replace(b'"format": 1', b'"format": 99'), "newer"),
        ("model.json", lambda text: text.replace(b'"Blend"', b'"Other"'), "not installed"),
        ("model.json", lambda text: text.replace(b'"coef_"', b'"lost_"'), "damaged"),
        ("model.json", lambda text: text.replace(b'"window"', b'"lost"'), "damaged"),
        ("0.npy", lambda content: content[:40], "damaged"),
        ("model.json", lambda text: text.replace(b'"sfreq": 128.0', b'"sfreq": 1e99'), "damaged"),
        ("0.npy", lambda content: content[:-1] + b"?!", "damaged"),
        ("0.npy", pickled, "damaged"),
    ],
)
def test_changed_contents(model, tmp_path, name, change, message):
    with pytest.raises(UserError, match=message):
        listener_for(Model.load(rewritten(model, tmp_path / "model", name, change)), 128.0)


def test_missing_and_cut_off_files(model, tmp_path):
    path = tmp_path / "model"
    with pytest.raises(UserError, match="no model"):
        Model.load(path)
    model.save(path)
    content = path.read_bytes()
    for length in (0, 100, len(content) - 30):
        path.write_bytes(content[:length])
        with pytest.raises(UserError, match="damaged"):
            Model.load(path)


def test_an_unknown_family(model):
    with pytest.raises(UserError, match="upgrade"):
        listener_for(replace(model, family="other"), 128.0)


def test_changed_bytes_give_the_same_model_or_an_explanation(model, tmp_path):
    path, rng = tmp_path / "model", np.random.default_rng(0)
    model.save(path)
    content = path.read_bytes()
    for at in [*rng.integers(len(content), size=20), *rng.integers(-600, 0, size=80)]:  # the zip's index
        changed = bytearray(content)
        changed[at] ^= int(rng.integers(1, 256))
        path.write_bytes(changed)
        with suppress(UserError):
            Model.load(path).save(path)
            assert path.read_bytes() == content
