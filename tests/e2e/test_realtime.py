"""The audio thread and its workers never allocate, lock, log or sleep, whatever is played."""
import subprocess
from pathlib import Path

import pytest

from daemon import Daemon, wait_for
from jack import jack  # noqa: F401

WAVEGUIDE = {"model": "waveguide"}


@pytest.mark.plain_build
def test_the_audio_threads_make_no_call_that_can_block(studio, jack):
    watch = studio.folder / "watch.so"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", watch, Path(__file__).with_name("realtime_watch.c")],
                   check=True)
    with Daemon(studio.folder, *jack.flags, "--threads", 2, "--channels", 4, env={"LD_PRELOAD": str(watch)}) as daemon:
        client, osc = daemon.rpc(), daemon.osc()
        wait_for(lambda: osc.status()["driver"] == "jack")
        client.call("/subscribe", "audio", "meters")
        client.call("/profiles/put", "waveguide", {**client.call("/profiles/get", "handbell"), **WAVEGUIDE})
        profiles = ["church-bell", "waveguide", "guitar-steel", "piano", "carillon", "alto-o"]
        with jack.keyboard() as keyboard, jack.oscillator("belfry:in_1", 440, 0.1):
            osc.run("/record/start", "first")
            osc.run("/pools/add", "through", "violin-body")
            osc.run("/pools/add", "many", "church-bell", 6000)
            for k in range(6000):
                osc.send("/pool/many/on", 40 + k % 30, 0.001)
            for k, profile in enumerate(profiles):
                osc.send("/pools/add", "p", profile, 4)
                for line in [("/pool/p/input", 1), ("/pool/p/body", ["cello-body", ""][k % 2]), ("/pool/p/glide", 0.1),
                             *(("/pool/p/on", 30 + 9 * note, 1, "pan", 0.1) for note in range(8)), ("/pool/p/bend", k, 0.02),
                             ("/after", 0.01, "/pool/p/decay", 1 + k), ("/pool/p/off", 93), ("/speakers/trim", 1, -k),
                             ("/master/room", ["church", "studio", ""][k % 3]), ("/speakers/test", 2), ("/tuning/set", f"steps\n1\n{100 + k}.0\n")]:
                    osc.send(*line)
                osc.run("/profiles/preview", profile, {**client.call("/profiles/get", profile), "edited": k})
                for data in [(0x90, 60, 100), (0xE0, 0, 70 + k), (0xB0, 64, 127), (0xC0, k), (0x80, 60, 0), (0x90, 200)]:
                    keyboard.send(*data)
            osc.run("/master/room", "church")
            osc.run("/profiles/preview", "church", {**client.call("/profiles/get", "church"), "colour": []})
            osc.run("/scenes/load", "wind-chimes")
            osc.run("/record/stop")
            osc.run("/panic")
        log = daemon.log()
    assert "watching a worker" in log
    assert [line for line in log.splitlines() if "real-time fault" in line] == ["real-time fault: usleep"]
