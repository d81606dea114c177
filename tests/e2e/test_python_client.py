"""The Python package: how it installs, and what a daemon makes of what it sends."""
import os
import re
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
import soundfile

from conftest import ROOT, TONE, strongest_hz
from daemon import daemon, wait_for  # noqa: F401

SOURCE = ROOT / "clients/python"
sys.path.append(str(SOURCE))
from belfry import Belfry, Refused  # noqa: E402

pytestmark = pytest.mark.plain_build


@pytest.fixture
def belfry(daemon):
    with Belfry(port=daemon.osc_port) as client:
        yield client


def test_pip_installs_it_and_the_manuals_example_runs(studio, daemon):
    shutil.copytree(SOURCE, studio.folder / "source")
    site = studio.folder / "site"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--no-cache-dir",
                    "--disable-pip-version-check", "--target", site, studio.folder / "source"], check=True)
    assert (site / "belfry/py.typed").exists()
    assert list(site.glob(f"belfry-{daemon.rpc().call('/status')['version']}.dist-info"))
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/guides/python.md").read_text(), re.S)[1]
    script = "from ring_changes import Belfry, plain_hunt\n" + example.replace("Belfry()", f"Belfry(port={daemon.osc_port})")
    subprocess.run([sys.executable, "-S", "-c", script], env={**os.environ, "PYTHONPATH": str(site)}, cwd=site, check=True)
    wait_for(lambda: daemon.rpc().call("/status")["voices"] == 5)


def test_bundles_sound_on_their_samples(studio, belfry):
    clicks, tones = belfry.add_pool("clicks", "click", 4), belfry.add_pool("tones", "tone")
    belfry.start_recording("a")
    start = time.time() + 0.3
    with pytest.raises(KeyError), belfry.bundle():
        clicks.on(69, pan=-1)
        raise KeyError
    with belfry.bundle(start):
        clicks.on(np.int64(69), np.float32(0.5), pan=-1)
        tones.on(60, id="held", pan=1, hz=500)
        tones.set("held", bend=12)
        with belfry.bundle(start + 0.1):
            clicks.on(69, pan=-1)
    with belfry.bundle(start + 0.3):
        belfry.stop_recording()
    wait_for(lambda: [take["recording"] for take in belfry.takes()] == [False])
    status = belfry.status()
    if status["late"] or status["xruns"]:
        return  # a busy machine moved the times
    left, right = soundfile.read(studio.folder / "recordings/a.wav")[0].T
    first = np.flatnonzero(np.abs(left) > 0.01)[0]
    second = first + 2400 + np.flatnonzero(np.abs(left[first + 2400:]) > 0.01)[0]
    assert (second - first, len(left) - first) == pytest.approx((4800, 14400), abs=48)
    assert (left[first], left[second]) == pytest.approx((0.1256, 0.2512), abs=1e-3)
    assert strongest_hz(right[-4800:]) == pytest.approx(1000, abs=2)


def test_queries_and_notifications(belfry):
    belfry.put_profile("[glöckchen]", profile := {"format": 1, **TONE})
    assert belfry.get_profile("[glöckchen]") == profile and "[glöckchen]" in belfry.profiles()
    pool = belfry.add_pool("p", "[glöckchen]", 3)
    belfry.subscribe("changes")
    assert belfry.receive(0) in (None, ("/pools/changed", []))
    pool.param("pan", 0.1)
    assert belfry.pools()["p"]["params"]["pan"] == 0.1 and belfry.pools()["p"]["voices"] == 3
    wait_for(lambda: belfry.receive(1) == ("/pool/p/pan", [0.1]))
    belfry.subscribe("meters")
    assert "p" in next(heard for heard in iter(belfry.receive, None) if heard.address == "/meters").args[0]["pools"]
    assert belfry.status().items() >= {"rate": 48000, "pools": 1, "driver": "clock"}.items()
    assert abs(belfry.status()["time"] - time.time()) < 60


def test_errors_are_exceptions_and_leave_it_usable(daemon, belfry):
    with pytest.raises(Refused, match='did you mean "tone"') as refusal:
        belfry.add_pool("p", "tonne")
    assert refusal.value.address == "/pools/add"
    with pytest.raises(Refused, match="nothing"):
        belfry.get_profile("nothing")
    pool = belfry.add_pool("p", "tone")
    pool.on(60, colour=1)
    pool.param("pan", 99999)
    with pytest.raises(Refused, match="colour.*and 1 more") as refusal:
        belfry.status()
    assert [other.address for other in refusal.value.others] == ["/pool/p/pan"]
    with pytest.raises(RuntimeError), belfry.bundle():
        belfry.status()
    with pytest.raises(ValueError, match="zero"):
        pool.off("a\0b")
    assert belfry.status()["voices"] == 0

    with pytest.raises(Refused), Belfry(port=daemon.osc_port) as other:
        other.pool("none").trigger()
    with pytest.raises(TimeoutError, match="not a query"), Belfry(port=daemon.osc_port, timeout=0.1) as other:
        other.query("/panic")
    daemon.stop()
    with pytest.raises(ConnectionError):
        belfry.receive()
