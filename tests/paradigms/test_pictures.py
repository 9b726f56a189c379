import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from bciloop.paradigms import load_protocol
from bciloop.paradigms.pictures import load_picture
from bciloop.protocols import UserError
from bciloop.stimuli_assets import FACE


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA", "CMYK", "I", "F"])
def test_any_mode_keeps_its_grey(tmp_path, mode):
    Image.new("L", (5, 3), 102).convert(mode).save(tmp_path / "grey.tiff")
    assert load_picture(tmp_path / "grey.tiff").getpixel((0, 0)) == (102, 102, 102, 255)


def test_sixteen_bits_are_scaled_not_clipped(tmp_path):
    Image.fromarray(np.full((3, 5), 102 * 257, np.uint16)).save(tmp_path / "deep.png")
    assert load_picture(tmp_path / "deep.png").getpixel((0, 0)) == (102, 102, 102, 255)


def test_a_photograph_is_turned_upright_and_reduced(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # the camera was on its side
    Image.new("RGB", (4096, 64)).save(tmp_path / "photo.jpg", exif=exif)
    assert load_picture(tmp_path / "photo.jpg").size == (32, 2048)


@pytest.mark.parametrize("content", [None, b"", b"words", FACE.read_bytes()[:999]], ids=range(4))
def test_a_bad_picture_is_refused_by_name(tmp_path, content):
    if content is not None:
        (tmp_path / "bad.png").write_bytes(content)
    protocol = load_protocol("speller", {"flash.pictures": [str(FACE), str(tmp_path / "bad.png")]})
    with pytest.raises(UserError, match=r"bad\.png.*; "):
        protocol.check_files()


def test_checking_needs_no_psychopy():
    script = (
        "import sys; from bciloop.paradigms import load_protocol;"
        "load_protocol('speller', {'flash.pictures': sys.argv[1:]}).check_files();"
        "sys.exit('psychopy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, str(FACE)], check=True)
