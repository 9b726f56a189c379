from pathlib import Path

import matplotlib
import pytest

from bciloop.paradigms.fonts import runs, undrawable
from bciloop.protocols.errors import UserError


def test_what_noto_sans_lacks_comes_from_another_font():
    assert undrawable("AЖאبა♥\U0010fffd") == ["\U0010fffd"]
    (latin, ours), (hebrew, other) = runs("Aאב", 30, True)
    assert (latin, hebrew) == ("A", "אב")
    assert ours.getname()[0] == "Noto Sans"
    assert bytes(other.getmask("א")) != bytes(other.getmask("ב"))


def test_the_users_font_comes_first_and_must_be_a_font(tmp_path):
    serif = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSerif.ttf")
    assert runs("A", 30, True, str(serif))[0][1].getname()[0] == "DejaVu Serif"
    (tmp_path / "bad.ttf").write_text("no font")
    with pytest.raises(UserError, match="cannot be read as a font"):
        undrawable("A", str(tmp_path / "bad.ttf"))
