import os
import time

import psutil
import pytest

from bciloop.app.console.tasks import Task
from bciloop.protocols.errors import UserError
from bciloop.study.folder import Study


def ended(task):
    while task.going():
        time.sleep(0.02)
    return task


def test_a_later_console_shows_a_refusal_once(tmp_path):
    Task.start(study := Study(tmp_path), "export", [])
    with pytest.raises(UserError, match=r"^the following arguments are required: --out"):
        ended(Task.left_in(study)).collect()
    assert Task.left_in(study) is None


def test_a_killed_command_points_to_its_log(tmp_path):
    task = Task.start(Study(tmp_path), "report", [])
    psutil.Process(task.pid).kill()
    with pytest.raises(UserError, match=r"ended unexpectedly.*log\.txt"):
        ended(task).collect()


def test_another_program_with_the_same_id_is_not_waited_for(tmp_path):
    assert not Task(tmp_path, "play", os.getpid()).going()
