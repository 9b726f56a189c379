import numpy as np
import pytest

from bciloop.acquisition.headers import eeg_header, restate
from bciloop.study.header import Header

NOISE = np.random.default_rng(0).normal(size=(2, 500))


def header(channel):
    fields = "<name>Amp</name><channel_count>2</channel_count><nominal_srate>250</nominal_srate>"
    channels = "".join(f"<channel>{channel.format(name)}</channel>" for name in ("Cz", "Pz"))
    return f"<info>{fields}<desc><channels>{channels}</channels></desc></info>"


def test_labels_may_be_under_name():
    assert Header.parse(header("<name>{}</name>")).labels == ("Cz", "Pz")


@pytest.mark.parametrize(
    ("stated", "size", "given", "scale"),
    [
        ("µV", 10, None, 1e-6),
        ("0", 1e-5, None, 1),
        ("", 10, None, 1e-6),
        ("", 1e-5, None, 1),
        ("V", 10, "uV", 1e-6),
    ],
)
def test_units(stated, size, given, scale):
    parsed = Header.parse(header(f"<label>{{}}</label><unit>{stated}</unit>"))
    assert parsed.scales(NOISE * size + 2000 * size, given).tolist() == [scale, scale]


def test_restating_keeps_what_the_amplifier_said():
    xml = restate(eeg_header("Amp", 250, ["1", "2"], simulated=True), ["Cz", "Pz"], ["volts", ""])
    parsed = Header.parse(xml)
    assert (parsed.labels, parsed.units, parsed.simulated) == (("Cz", "Pz"), ("volts", "microvolts"), True)
    assert "<stated_label>1</stated_label>" in xml
