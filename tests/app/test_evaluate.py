import csv
import os
import socket
import sys
import time
from pathlib import Path

import psutil
import pytest

from bciloop.calibration.evaluation import running, workers
from benchmarks.datasets import write_recording
from tests.decode.imagining import HANDS, imagining
from tests.support import bciloop, launch, refusal

TABLES = ("results", "curves", "comparisons", "trials")
QUICK = "--decoder=csp", "--scheme=pseudo-online", "--jobs=1"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    names = "sub-1_ses-9", "sub-1_ses-10", "sub-2_ses-1"
    recordings = (imagining(HANDS * 5, seed=seed, seconds=2.0, depth=0.3) for seed in range(3))
    return [write_recording(one, folder / name) for one, name in zip(recordings, names, strict=True)]


@pytest.fixture(scope="module")
def reference(files, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    return bciloop(*command(files, out), "--jobs=1"), out


def command(files, out):
    return "evaluate", "imagery", *files, "--decoder=csp", "--decoder=tangent", "--out", out


def tables(out):
    return {name: (out / f"{name}.tsv").read_text("utf-8") for name in TABLES}


def cache(out):
    return {path: path.stat().st_mtime_ns for path in out.glob("cache/*.json")}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_it_runs_what_the_recordings_allow(reference):
    rows, out = reference
    counts = {(row["scheme"], row["subject"]): row["count"] for row in rows if row["decoder"] == "csp"}
    assert counts == {
        **{("within-session", "1"): 20, ("within-session", "2"): 10, ("cross-session", "1"): 10},
        **{(scheme, "1"): 16 for scheme in ("cross-subject", "cross-subject-adapted")},
        **{(scheme, "2"): 8 for scheme in ("cross-subject", "cross-subject-adapted")},
    }
    read = {
        name: list(csv.DictReader(text.splitlines(), delimiter="\t")) for name, text in tables(out).items()
    }
    assert [int(row["correct"]) for row in read["results"]] == [row["correct"] for row in rows]
    assert {row["session"] for row in read["trials"] if row["scheme"] == "cross-session"} == {"10"}
    assert {row["share"] for row in read["curves"]} == {"0.5", "1"}
    assert {row["test"] for row in read["comparisons"]} == {"mcnemar", "wilcoxon"}
    page = Path(rows[0]["report"]).read_text("utf-8")
    assert "Left out cross-session for sub-2" in page
    assert page.count("src=") == page.count('src="data:') == 5


def test_only_what_is_missing_or_changed_is_redone(files, tmp_path):
    def again(*flags):
        before, rows = (
            cache(tmp_path),
            bciloop("evaluate", "imagery", *files, *QUICK, "--out", tmp_path, *flags),
        )
        return rows, len(cache(tmp_path).items() - before.items())

    rows, _ = again()
    min(cache(tmp_path)).write_text('{"value": {"tri')
    assert again() == (rows, 1)
    assert again("--set=decoder.recentre=false")[1] == 3


def test_without_a_terminal_progress_is_logged_and_no_bar_is_drawn(monkeypatch, caplog, capsys):
    monkeypatch.setattr(running, "QUIET", 0)
    with caplog.at_level("INFO", "bciloop"), running._progress("Evaluating", "fit", 3, done=1) as step:
        step()
    assert caplog.messages == ["Evaluating: 2 of 3 fits."]
    assert "%" not in capsys.readouterr().err


def test_a_failing_decoder_or_person_loses_nothing_else(files, tmp_path):
    (broken := tmp_path / "sub-3_eeg.edf").write_text("no EEG")
    slow = imagining(HANDS * 5)
    slow = write_recording(slow, tmp_path / "sub-4")
    slow.write_text(
        slow.read_text("utf-8").replace("SamplingInterval=10000", "SamplingInterval=40000"), "utf-8"
    )
    rows = bciloop("evaluate", "imagery", files[0], broken, slow, *QUICK, "--out", tmp_path / "out")
    assert [(row["count"], bool(row["error"])) for row in rows] == [(3, False), (0, True), (0, True)]
    assert "Cannot read" in rows[1]["error"]
    assert "too slowly" in rows[2]["error"]


def test_a_lone_file_is_evaluated_and_nothing_is_written_into_a_dataset(tmp_path, monkeypatch):
    (dataset := tmp_path / "dataset").mkdir()
    (dataset / "dataset_description.json").write_text("{}")
    lone = write_recording(imagining(HANDS * 5), dataset / "monday")
    monkeypatch.chdir(dataset)
    (row,) = bciloop("evaluate", "imagery", "mon*.vhdr", *QUICK)  # as Windows passes it on
    assert (row["subject"], row["correct"]) == (None, 3)
    assert Path(row["report"]).parent == tmp_path.resolve() / "bciloop-evaluation"
    assert "BIDS dataset" in refusal("evaluate", "imagery", lone, "--out", "results")


def test_refusals(files, tmp_path, monkeypatch):
    def why(*flags):
        return refusal("evaluate", "imagery", files[0], "--out", tmp_path, *flags)

    assert "only one person" in why("--scheme=cross-subject", "--jobs=1")
    assert "did you mean 'csp'" in why("--decoder=cspp")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "bciloop[dask]" in why("--scheduler=never-reached")
    (tmp_path / "results.tsv").write_text("my own results")
    assert "holds no evaluation" in why()


@pytest.mark.slow
def test_a_killed_command_leaves_no_worker_and_resumes(files, reference, tmp_path):
    with launch(*command(files, tmp_path), "--jobs=2") as process:
        wait_until(lambda: len(cache(tmp_path)) > 10)
        children = psutil.Process(process.pid).children()
        process.kill()
        process.communicate(timeout=60)  # the workers share its standard error, so they have ended too
    done = cache(tmp_path)
    assert len(children) >= 2
    assert len(done) < len(cache(reference[1]))
    bciloop(*command(files, tmp_path), "--jobs=1")
    assert done.items() < cache(tmp_path).items()
    assert tables(tmp_path) == tables(reference[1])


class Exiting:
    """Ends the process that unpickles it, as a crash would."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_item():
    with workers.workers(2, None) as each:
        outcomes = dict(each(abs, [-1, Exiting(), -3, -4]))
    assert [outcomes[index].value for index in range(4)] == [1, None, 3, 4]
    assert outcomes[1].error == workers.DIED


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_even_if_a_worker_is_killed(files, reference, tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        victim = psutil.Process(min(client.run(os.getpid).values()))
        with launch(*command(files, tmp_path), "--scheduler", cluster.scheduler_address) as process:
            wait_until(lambda: cache(tmp_path) or process.poll() is not None)
            victim.kill()
            done = len(cache(tmp_path))
            _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert done < len(cache(tmp_path))
    assert tables(tmp_path) == tables(reference[1])


@pytest.mark.slow
def test_a_missing_scheduler_is_named(files, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT", 0.5)
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "no Dask scheduler" in refusal(*command(files, tmp_path), "--scheduler", address)
