"""The time limits, the cleaning up and the closing count, on steps and tests that misbehave on purpose."""
import fcntl
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ENV = {key: value for key, value in os.environ.items() if not key.startswith("BELFRY_")}
# It leaves its process group and its parent, ignores SIGTERM, and holds a lock. The rest waits until it does.
STRAY = """(setsid flock held sh -c 'trap "" TERM; touch started; exec sleep 999' >/dev/null 2>&1 &)
until [ -e started ]; do sleep 0.01; done; rm started"""


def assert_nothing_is_left(folder):
    with open(folder / "held", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def run_steps(folder, steps):
    """`steps` maps each name to its time limit and its commands."""
    script = folder / "run"
    script.write_text("\n".join([
        "#!/usr/bin/env bash", f"python={sys.executable} logs=$PWD self=$0", f"source {HERE}/steps.sh",
        *(f"step_{name}() {{\n{body}\n}}" for name, (_, body) in steps.items()),
        '[[ $1 != --step ]] || { "$2"; exit; }',
        *(f"run_step {name} step_{name} {seconds}" for name, (seconds, _) in steps.items()), "finish\n"]))
    script.chmod(0o755)
    done = subprocess.run([script], cwd=folder, env=ENV, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout.splitlines()


def test_a_stage_that_hangs_fails_by_name_and_frees_its_lock_for_the_next(tmp_path):
    status, lines = run_steps(tmp_path, {"stuck": (0.5, f"{STRAY}; sleep 999"), "next": (100, STRAY)})
    assert (status, lines[-2:]) == (1, ["FAILED stuck, at its time limit of 0.5 s", "1 passed, 1 failed"])
    assert_nothing_is_left(tmp_path)


def test_each_test_counts_once_and_fails_if_any_build_fails_it(tmp_path):
    status, lines = run_steps(tmp_path, {
        "build-plain": (100, "true"),
        "plain": (100, "printf 'passed a\\npassed b c\\npassed d\\n' >>$BELFRY_RESULTS"),
        "asan": (100, "printf 'passed a\\npassed b c\\nfailed b c\\n' >>$BELFRY_RESULTS; false"),
        "counting": (100, "echo 'browser: 2 passed, 0 failed'"),
        "crashing": (100, "echo 'passed a' >>$BELFRY_RESULTS; kill -SEGV $$"),
        "lint": (100, "true")})
    assert (status, lines[-3:]) == (1, ["FAILED b c", "FAILED crashing", "5 passed, 2 failed"])


def test_a_test_that_hangs_fails_by_name_and_leaves_nothing_for_the_next(tmp_path):
    (tmp_path / "test_sample.py").write_text("""
import subprocess, time, pytest, supervision
from test_limits_and_counts import STRAY, assert_nothing_is_left

@pytest.fixture(scope="module", autouse=True)
def shared():
    with subprocess.Popen("cat", stdin=subprocess.PIPE) as process:
        yield process

@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(supervision, "LIMIT_SECONDS", 0.3)

def test_leaves_a_stray():
    subprocess.run(STRAY, shell=True)

def test_hangs(hurried):
    with subprocess.Popen(["flock", "held", "sleep", "999"]):
        time.sleep(999)

def test_follows(shared, request):
    assert_nothing_is_left(request.path.parent)
    assert shared.poll() is None
""")
    results = tmp_path / "results"
    done = subprocess.run([sys.executable, "-m", "pytest", "-p", "supervision", "-p", "no:cacheprovider"], cwd=tmp_path, text=True,
                          env={**ENV, "PYTHONPATH": str(HERE), "BELFRY_RESULTS": str(results)}, capture_output=True, timeout=300)
    assert "test_hangs was stopped at the time limit" in done.stdout
    assert results.read_text().splitlines() == [
        "passed test_sample.py::test_leaves_a_stray", "failed test_sample.py::test_hangs", "passed test_sample.py::test_follows"]
