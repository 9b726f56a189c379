import pytest

from bciloop.protocols.errors import UserError
from bciloop.study.channels import describe_channels
from bciloop.study.montage import montage_weights


def weights(names, labels):
    found = montage_weights(names, describe_channels(labels), "the file", "decoder.montage")
    return {name: row.tolist() for name, row in found.items()}


@pytest.mark.parametrize(
    ("name", "labels", "expected"),
    [
        ("f1 - fc1", ["Fc1.", "EEG F1-Ref"], {"F1-FC1": [-1, 1]}),
        ("F1-FC1", ["F1", "FC1", "F1-FC1"], {"F1-FC1": [0, 0, 1]}),
        ("C3-A1", ["C3", "A1"], {"C3-A1": [1, -1]}),
        ("EOG-up-EOG-down", ["EOG-up", "EOG-down"], {"EOG-up-EOG-down": [1, -1]}),
        ("C3-A1-C4-A1", ["C3-A1", "C4-A1"], {"C3-C4": [1, -1]}),
    ],
)
def test_hyphens(name, labels, expected):
    assert weights([name], labels) == expected


@pytest.mark.parametrize(
    ("name", "labels", "problem"),
    [
        ("C3-A1", ["C3", "C4"], "no channel or pair"),
        ("C3-c3", ["C3"], "minus itself"),
        ("x-y-z", ["x", "y-z", "x-y", "z"], "either of two"),
    ],
)
def test_refusals(name, labels, problem):
    with pytest.raises(UserError, match=problem):
        weights([name], labels)
