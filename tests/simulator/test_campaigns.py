import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
import pytest

import sml_dashboard as sml
from tests.browser.driver import free_port

MODULE = """
import os, pathlib, random, time

def run(inputs, seed):
    with open(f"{os.getpid()}.calls", "a") as log:  # On Windows, two that append at once can lose a line.
        print(inputs["x"], seed, os.getppid(), file=log)
    print("chatter")
    time.sleep(0.04)
    return inputs["x"] + random.Random(seed).random()

def faulty(inputs, seed):
    x = inputs["x"]
    if pathlib.Path("mended").exists() or x > 4:
        return x
    return [lambda: 1 / 0, lambda: os._exit(3), lambda: time.sleep(600), lambda: "soon", lambda: float("nan")][int(x)]()

def greek(inputs, seed):
    print("\\u03bb")
    if inputs["x"] == 5:
        raise ValueError("no \\u03bb")
    return 1

def endless(inputs, seed):
    with open(f"{os.getpid()}.calls", "a") as log:
        print(os.getpid(), file=log)
    time.sleep(600)

def by_level(inputs, seed, level):
    return inputs["x"] ** 2 * (0.8 if level == "cheap" else 1) + random.Random(seed).gauss(0, 0.05)
"""
RUN = ["simulate", "points.csv", "--function", "model:run", "--replicates", "10"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODULE)
    pd.DataFrame({"x": range(6)}).to_csv("points.csv", index=False)


@pytest.fixture
def start():
    processes = []

    def begin(*arguments, stderr=subprocess.DEVNULL):
        processes.append(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stderr=stderr))
        return processes[-1]

    yield begin
    for process in processes:
        process.kill()
        process.wait()


def calls():
    lines = [line for log in Path().glob("*.calls") for line in log.read_text().splitlines()]
    return [tuple(line.split()) for line in lines]


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def expected(command):
    assert command(*RUN, "--workers", 3, "--out", "expected.csv")[:2] == (0, "")
    for log in Path().glob("*.calls"):
        log.unlink()
    return Path("expected.csv").read_text()


def test_the_table_depends_on_the_seed_but_not_on_workers_or_row_order(command, expected):
    pd.DataFrame({"x": [5, 0]}).to_csv("points.csv", index=False)
    _, _, err = command(*RUN, "--workers", 1, "--out", "runs.csv")
    lines = expected.splitlines()
    assert Path("runs.csv").read_text().splitlines() == [lines[0], *lines[51:], *lines[1:11]]
    assert "of 20 runs; about" in err
    command(*RUN, "--seed", 1, "--out", "other.csv")
    assert not set(pd.read_csv("other.csv").y) & set(pd.read_csv("runs.csv").y)


@pytest.mark.slow
def test_a_killed_command_is_finished_by_repeating_it(command, start, expected):
    process = start("sml_dashboard", *RUN, "--workers", 2, "--out", "runs.csv")
    wait_until(lambda: len(calls()) >= 20)
    children = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    wait_until(lambda: all(not child.is_running() or child.status() == "zombie" for child in children))
    with closing(sqlite3.connect("runs.csv.campaign")) as journal:
        stored = journal.execute("SELECT count(*) FROM runs").fetchone()[0]
    before = len(calls())
    assert before - 8 <= stored < 60

    assert command(*RUN, "--out", "runs.csv")[0] == 0
    assert Path("runs.csv").read_text() == expected
    assert len(calls()) - before == 60 - stored
    assert "Made 0 runs" in command(*RUN, "--out", "runs.csv")[2]


def cluster(start, size):
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = start("dask", "scheduler", "--port", address.rpartition(":")[2], *quiet)
    workers = [start("dask", "worker", address, "--nthreads", 1, "--no-nanny", *quiet) for _ in range(size)]
    from distributed import Client

    with Client(address, timeout=90, set_as_default=False) as client:
        client.wait_for_workers(size, timeout=90)
    return address, scheduler, workers


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_table(start, expected):
    address, _, workers = cluster(start, 2)
    process = start("sml_dashboard", *RUN, "--scheduler", address, "--out", "runs.csv")
    wait_until(lambda: Counter(call[2] for call in calls())[str(workers[0].pid)] >= 4)
    workers[0].kill()
    assert len(calls()) < 60
    assert process.wait(120) == 0
    assert Path("runs.csv").read_text() == expected
    assert {call[2] for call in calls()} == {str(worker.pid) for worker in workers}


@pytest.mark.slow
def test_a_stopped_command_ends_its_runs_on_a_cluster_and_a_lost_scheduler_gets_one_message(start):
    address, scheduler, _ = cluster(start, 1)
    arguments = "sml_dashboard", *RUN, "--function", "model:endless", "--scheduler", address, "--out", "runs.csv"
    # A test run in the background would pass on its habit of ignoring Ctrl+C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start(*arguments, stderr=subprocess.PIPE)
    signal.signal(signal.SIGINT, before)
    wait_until(calls)
    process.send_signal(signal.SIGINT)
    err = process.communicate(timeout=90)[1].decode()
    assert (process.returncode, err.count("\n")) == (130, 1), err
    wait_until(lambda: not any(psutil.pid_exists(int(pid)) for (pid,) in calls()))

    for log in Path().glob("*.calls"):
        log.unlink()
    process = start(*arguments, stderr=subprocess.PIPE)
    wait_until(calls)
    scheduler.kill()
    err = process.communicate(timeout=90)[1].decode()
    assert (process.returncode, err.count("\n"), "was lost" in err) == (2, 1, True), err


def test_a_scheduler_of_another_version_gets_one_message(command, monkeypatch):
    async def refuse(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr("distributed.Client._ensure_connected", refuse)
    code, _, err = command(*RUN, "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--out", "runs.csv")
    assert (code, err.count("\n"), "versions probably differ" in err) == (2, 1, True), err


def test_letters_that_the_code_page_lacks_fail_no_run_and_no_message(start, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    arguments = "simulate", "points.csv", "--function", "model:greek", "--workers", 1, "--out", "runs.csv"
    err = start("sml_dashboard", *arguments, stderr=subprocess.PIPE).communicate(timeout=90)[1]
    assert rb"1 failed. The first reason: ValueError: no \u03bb" in err


@pytest.mark.parametrize("refused", ["open", "unlink"])
def test_a_locked_failures_file_gets_one_message_and_loses_nothing(command, monkeypatch, refused):
    pd.DataFrame({"x": [0]}).to_csv("points.csv", index=False)
    arguments = "simulate", "points.csv", "--function", "model:faulty", "--retry", "--out", "runs.csv"
    assert command(*arguments)[0] == 1
    Path("mended").touch()
    usual = getattr(Path, refused)

    def locked(path, *given, **options):
        if path.name == "runs.failures.csv":
            raise PermissionError(13, "The file is being used by another process")
        return usual(path, *given, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, refused, locked)
        code, _, err = command(*arguments)
    assert (code, "Close any program that has it open" in err) == (2, True), err
    assert f"Made {'1 run' if refused == 'open' else '0 runs'};" in command(*arguments)[2]
    assert not Path("runs.failures.csv").exists()


@pytest.mark.slow
def test_failures_are_recorded_with_their_reasons_and_can_be_retried(command):
    arguments = ["simulate", "points.csv", "--function", "model:faulty", "--timeout", 2, "--out", "runs.csv"]
    code, _, err = command(*arguments)
    assert (code, "5 failed" in err) == (1, True)
    assert pd.read_csv("runs.csv").y.isna().tolist() == [True] * 5 + [False]
    clues = ["ZeroDivisionError", "ended with code 3", "time limit of 2 s", "returned 'soon'", "returned nan"]
    assert all(clue in reason for clue, reason in zip(clues, pd.read_csv("runs.failures.csv").reason, strict=True))
    Path("mended").touch()
    assert "Made 0 runs" in command(*arguments)[2]
    assert "Made 5 runs" in command(*arguments, "--retry")[2]
    assert pd.read_csv("runs.csv").y.tolist() == list(range(6))
    assert not Path("runs.failures.csv").exists()


@pytest.mark.slow
def test_a_program_gets_its_arguments_with_no_shell(command):
    Path("my program.py").write_text(
        "import os, sys, time\n"
        "x, seed, text = sys.argv[1:]\n"
        "assert text == '$(touch hacked); *' and int(seed) >= 0\n"
        "if x == '1': sys.exit('no licence')\n"
        "if x == '2': open('pid', 'w').write(str(os.getpid())); time.sleep(600)\n"
        "print('starting', 'rubbish' if x == '3' else 2 * int(x), '', sep='\\n')\n"
    )
    template = f"'{sys.executable}' 'my program.py' {{x}} {{seed}} '$(touch hacked); *'"
    assert (
        command(
            "simulate", "points.csv", "--command", template, "--output", "cost", "--timeout", 3, "--out", "runs.csv"
        )[0]
        == 1
    )
    assert pd.read_csv("runs.csv").cost.dropna().tolist() == [0, 8, 10]
    reasons = [
        "exited with code 1: no licence",
        "ran past the time limit of 3 s",
        "printed 'rubbish', which is not a finite number",
    ]
    assert pd.read_csv("runs.failures.csv").reason.tolist() == reasons
    hung = int(Path("pid").read_text())
    wait_until(lambda: not psutil.pid_exists(hung) or psutil.Process(hung).status() == "zombie")
    assert not Path("hacked").exists()


def test_other_campaigns_and_unrelated_files_are_refused(command, expected):
    Path("mine.csv").write_text("precious")
    for options, message in [
        (["--out", "expected.csv", "--seed", 1], "differs in its seed"),
        (["--out", "expected.csv", "--function", "model:faulty"], "differs in its simulator"),
        (["--out", "mine.csv"], "not as this campaign wrote it"),
        (["--out", "points.csv"], "not as this campaign wrote it"),
    ]:
        code, _, err = command(*RUN, *options)
        assert (code, message in err) == (2, True), err
    assert (Path("mine.csv").read_text(), Path("expected.csv").read_text(), calls()) == ("precious", expected, [])
    Path("expected.csv").write_text("edited")
    assert command(*RUN, "--out", "expected.csv")[0] == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--function", "absent:run"], "No module named 'absent'"),
        (["--function", "model.py"], "Give module:function"),
        (["--function", "os:getcwd"], "Give it the arguments (inputs, seed)"),
        (["--function", "model:run", "--time-step", 0.1], "cannot be told the time_step"),
        (["--command", "no-such-program {x} {seed}"], "cannot be started"),
        (["--command", "sim {seed}"], "never passes {x}"),
        (["--command", "sim {x} {sed}"], "has {sed}"),
    ],
)
def test_a_simulator_that_cannot_run_gets_one_message_and_can_be_corrected(command, options, message):
    code, _, err = command("simulate", "points.csv", *options, "--out", "runs.csv")
    assert (code, err.count("\n"), message in err) == (2, 1, True), err
    assert command("simulate", "points.csv", "--function", "model:run", "--out", "runs.csv")[0] == 0


def test_a_scheduler_that_is_not_there_gets_one_message(command, monkeypatch):
    monkeypatch.setattr("sml_dashboard.simulator.cluster._CONNECT_SECONDS", 1)
    code, _, err = command(*RUN, "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--out", "runs.csv")
    assert (code, "No Dask scheduler answers" in err) == (2, True)


@pytest.mark.slow
def test_suggest_simulate_and_refit_follow_on(command):
    Path("study.toml").write_text('output = {name = "y"}\ninputs = [{name = "x", lower = 0, upper = 2}]')
    simulator = ["--function", "model:by_level"]
    for arguments in (
        ["design", "--study", "study.toml", "--counts", "30,8", "--out", "first.csv"],
        ["simulate", "first.csv", *simulator, "--out", "runs.csv"],
        ["fit", "runs.csv", "--study", "study.toml", "--out", "model.json"],
        ["suggest", "model.json", "--budget", 100, "--costs", "1,5", "--out", "batch.csv"],
        ["simulate", "batch.csv", *simulator, "--out", "results.csv"],
        ["fit", "results.csv", "--extend", "model.json", "--out", "better.json"],
    ):
        assert command(*arguments)[0] == 0, arguments
    first, better, grid = sml.load("model.json"), sml.load("better.json"), [0.1, 1, 1.9]
    assert sum(map(len, better.runs)) == 38 + len(pd.read_csv("batch.csv"))
    assert (better.predict(grid).latent_variance < first.predict(grid).latent_variance).all()
