import sys

import numpy as np
import psutil
import pylsl
import pytest

from bciloop.acquisition.brainflow import _streaming, bridge
from bciloop.acquisition.inlets import Inlet
from bciloop.protocols.errors import UserError
from bciloop.study.header import Header


@pytest.mark.live
def test_the_synthetic_board_arrives_named_in_microvolts_and_on_our_clock():
    before = set(psutil.Process().children())
    with bridge("SYNTHETIC_BOARD", {"timeout": "5"}) as stream:
        [process] = set(psutil.Process().children()) - before
        opened = pylsl.local_clock()
        inlet, chunks = Inlet(f"source_id='{stream}'"), []
        while sum(len(stamps) for _, stamps in chunks) < 250:
            chunks.append(inlet.pull(1.0))
        samples, stamps = (
            np.concatenate([part for part in parts if len(part)]) for parts in zip(*chunks, strict=True)
        )
        assert opened - 5 < stamps[0] < stamps[-1] < pylsl.local_clock()
    assert not process.is_running()
    header = Header.parse(inlet.xml)
    assert (header.labels[:3], header.sfreq, header.simulated) == (("Fz", "C3", "Cz"), 250, True)
    assert set(header.units) == {"microvolts"}
    assert samples.std(axis=0)[:3] == pytest.approx([10, 20, 30], rel=0.15)  # as BrainFlow makes them


def test_a_mistyped_board_is_refused_with_the_nearest():
    with pytest.raises(UserError, match="such as synthetic"), bridge("synthetik", {}):
        pass


@pytest.mark.parametrize(
    ("options", "remedy"), [({"port": "x"}, "serial_port"), ({"timeout": "soon"}, "whole number")]
)
def test_bad_options_are_refused(options, remedy):
    with pytest.raises(UserError, match=remedy), _streaming("synthetic", options):
        pass


def test_without_the_extra_the_remedy_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(UserError, match=r"bciloop\[brainflow\]"), _streaming("synthetic", {}):
        pass
