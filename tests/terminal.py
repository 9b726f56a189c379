"""A pseudo-terminal, standing in for a trigger box."""

import os
import select
from contextlib import contextmanager

import pytest


@contextmanager
def pseudo_terminal():
    """The port's name, and a function that gives the bytes written to it."""
    if not hasattr(os, "openpty"):
        pytest.skip("needs pseudo-terminals")
    box, port = os.openpty()

    def received():
        data = b""
        while select.select([box], [], [], 0.1)[0]:
            data += os.read(box, 4096)
        return data

    try:
        yield os.ttyname(port), received
    finally:
        os.close(box)
        os.close(port)
