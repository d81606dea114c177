"""belfryd on PipeWire and on ALSA, and the choice between its drivers."""
import os
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from conftest import BUILD, decibels, strongest_hz
from daemon import PATIENCE, Daemon, wait_for
from desktop import desktop, idle_desktop  # noqa: F401
from jack import JackServer, jack_lock

STEADY = {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 3000, "db": -12}]}
PIPEWIRE = ("--driver", "pipewire")


def sound(studio, daemon, *keys):
    studio.profile("steady", **STEADY)
    osc = daemon.osc()
    osc.run("/pools/add", "p", "steady")
    osc.run("/pool/p/on", 69, 1, *keys)
    return osc


def wait_for_driver(osc, name):
    wait_for(lambda: osc.status()["driver"] == name)


def search_path(studio, *programs):
    folder = studio.folder / "bin"
    folder.mkdir(exist_ok=True)
    for name in programs:
        (folder / name).touch(0o755)
    return {"PATH": str(folder)}


def pause(daemon, seconds):
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    daemon.process.send_signal(signal.SIGCONT)


def test_it_follows_the_default_device_and_outlives_every_device(studio, desktop):
    with Daemon(studio.folder, "--driver", "auto", env=desktop.env) as daemon:
        assert "driver=pipewire rate=48000" in daemon.ready_line
        osc = sound(studio, daemon, "pan", -1)
        wait_for(lambda: desktop.hears("first"))
        left, right = desktop.record("first", 0.1).T
        assert decibels(left.max()) == pytest.approx(-12, abs=0.5) and np.abs(right).max() < 1e-6
        desktop.choose("second")
        wait_for(lambda: desktop.hears("second"))
        assert not desktop.hears("first")
        desktop.unplug("second")
        wait_for(lambda: desktop.hears("first"))
        desktop.unplug("first")
        wait_for(lambda: osc.status()["no_speaker"])
        osc.sync()
        desktop.plug("third")
        wait_for(lambda: desktop.hears("third") and not osc.status()["no_speaker"])
        assert osc.status()["voices"] == 1


def test_a_named_device_gets_each_channel_in_order_and_is_returned_to(studio, desktop):
    positions = "FL FR RL RR"
    desktop.plug("ring", positions)
    with Daemon(studio.folder, *PIPEWIRE, "--device", "ring", "--channels", 4, env=desktop.env) as daemon:
        sound(studio, daemon, "pan", 0.75)
        wait_for(lambda: list(desktop.record("ring", 0.05, positions).max(axis=0) > 1e-3) == [False, False, True, False])
        assert not desktop.hears("first")
        desktop.unplug("ring")
        wait_for(lambda: "-> first" in desktop.run("pw-link", "-ol"))
        desktop.plug("ring", positions)
        wait_for(lambda: "-> ring" in desktop.run("pw-link", "-ol") and desktop.record("ring", 0.05, positions)[:, 2].max() > 1e-3)
    with pytest.raises(RuntimeError, match='no playback device named "rung", only first, second, ring'):
        Daemon(studio.folder, *PIPEWIRE, "--device", "rung", env=desktop.env)


def test_inputs_and_midi_arrive_and_a_lost_keyboard_holds_no_note(studio, desktop):
    soundfile.write(studio.folder / "sine.wav", 0.25 * np.sin(2 * np.pi * 1000 * np.arange(48000 * 20) / 48000), 48000)
    track = b"\x00\x90\x45\x7f" + b"\x10\x90\x45\x7f" * 2000 + b"\x00\xff\x2f\x00"
    (studio.folder / "held.mid").write_bytes(struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 96, b"MTrk", len(track)) + track)
    studio.profile("wire", kind="body", response=[{"hz": 20, "db": 0}, {"hz": 20000, "db": 0}])
    studio.profile("singer", kind="formant", pitch_hz=440, formants=[{"hz": 440, "bandwidth": 80, "db": -30}])
    with Daemon(studio.folder, *PIPEWIRE, env=desktop.env) as daemon:
        osc = daemon.osc()
        osc.run("/pools/add", "p", "singer")
        with desktop.sending("pw-midiplay", studio.folder / "held.mid", "belfry:midi_in"):
            wait_for(lambda: osc.status()["voices"] > 0)
        wait_for(lambda: osc.status()["voices"] == 0)
        osc.run("/pools/add", "through", "wire")
        osc.run("/pool/through/input", 2)
        with desktop.sending("pw-play", studio.folder / "sine.wav", "belfry:in_2"):
            wait_for(lambda: desktop.hears("first"))
            assert strongest_hz(desktop.record("first", 0.2)[:, 0]) == pytest.approx(1000, abs=20)


def test_it_follows_the_graphs_rate_and_counts_dropouts(studio, desktop):
    with Daemon(studio.folder, *PIPEWIRE, env=desktop.env) as daemon:
        osc = daemon.osc()
        desktop.set("clock.force-rate", 44100)
        desktop.set("clock.force-quantum", 2048)
        wait_for(lambda: (osc.status()["rate"], osc.status()["period"]) == (44100, 2048))
        sound(studio, daemon)
        wait_for(lambda: desktop.hears("first"))
        assert strongest_hz(desktop.record("first", 0.3)[:, 0]) == pytest.approx(440, abs=15)  # a wrong rate gives 479
        before = osc.status()["xruns"]
        pause(daemon, 0.3)
        wait_for(lambda: osc.status()["xruns"] > before)


def test_auto_moves_up_from_the_clock_to_pipewire_to_jack_and_never_down(studio, idle_desktop):
    with jack_lock(), JackServer() as jack:
        env = {**idle_desktop.env, **search_path(studio, "jackd"), "JACK_DEFAULT_SERVER": jack.name}
        with Daemon(studio.folder, "--driver", "auto", env=env) as daemon:
            assert "driver=clock" in daemon.ready_line
            osc = sound(studio, daemon)
            for _ in range(2):
                idle_desktop.stop()
                wait_for_driver(osc, "clock")
                idle_desktop.start(("first",))
                wait_for_driver(osc, "pipewire")
                wait_for(lambda: idle_desktop.hears("first"))
            with Daemon(studio.folder, *jack.flags, env=env) as other:
                assert "driver=clock" in other.ready_line
            jack.start()
            wait_for_driver(osc, "jack")
            wait_for(lambda: "belfry" not in idle_desktop.run("pw-link", "-io"))
            jack.stop(signal.SIGKILL)
            wait_for_driver(osc, "clock")
            assert "belfry" not in idle_desktop.run("pw-link", "-io")


def test_auto_takes_alsa_only_where_no_jack_server_is_installed(studio, idle_desktop):
    (idle_desktop.home / ".asoundrc").write_text("pcm.!default { type null }\n")
    idle_desktop.start(devices=())  # as where PipeWire only shares the screen
    for installed, driver in [((), "alsa"), (("jackdbus",), "pipewire")]:
        with Daemon(studio.folder, "--driver", "auto", env={**idle_desktop.env, **search_path(studio, *installed)}) as daemon:
            assert f"driver={driver}" in daemon.ready_line
    idle_desktop.stop()
    with Daemon(studio.folder, "--driver", "auto", env={**idle_desktop.env, **search_path(studio)}) as daemon:
        assert "driver=clock" in daemon.ready_line


@pytest.mark.parametrize("flags, said", [(PIPEWIRE, "no PipeWire server answers"),
                                         (("--driver", "alsa", "--device", "nothing"), 'cannot open the ALSA device "nothing"')])
def test_a_named_driver_must_open(idle_desktop, flags, said):
    done = subprocess.run([BUILD / "belfryd", "--osc-port", "0", "--http-port", "0", *flags], capture_output=True, text=True,
                          env={**os.environ, **idle_desktop.env}, timeout=PATIENCE)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and said in done.stderr


def test_alsa_converts_for_the_card_and_keeps_time_where_the_card_does_not(studio, idle_desktop):
    raw = studio.folder / "card.raw"
    (idle_desktop.home / ".asoundrc").write_text(
        f'pcm.card {{ type plug slave {{ format S16_LE channels 4 pcm {{ type file slave.pcm null file "{raw}" }} }} }}\n')
    began = time.monotonic()
    with Daemon(studio.folder, "--driver", "alsa", "--device", "card", env=idle_desktop.env) as daemon:
        osc = sound(studio, daemon, "pan", 1)
        frame = int(osc.status()["frame"])
        wait_for(lambda: osc.status()["frame"] > frame + 24000)
    samples = np.fromfile(raw, "<i2").reshape(-1, 4) / 32768
    assert len(samples) / 48000 < time.monotonic() - began + 0.1
    assert decibels(samples[:, 1].max()) == pytest.approx(-12, abs=0.1) and not samples[:, [0, 2, 3]].any()
    assert strongest_hz(samples[:, 1]) == pytest.approx(440, abs=0.5)


def test_alsa_recovers_from_an_underrun_and_from_a_lost_card(studio, desktop):
    with Daemon(studio.folder, "--driver", "alsa", "--device", "pipewire", env=desktop.env) as daemon:
        osc = sound(studio, daemon)
        wait_for(lambda: desktop.hears("first"))
        before = osc.status()["xruns"]
        pause(daemon, 0.3)
        wait_for(lambda: osc.status()["xruns"] > before and desktop.hears("first"))
        desktop.stop()
        wait_for_driver(osc, "clock")
        desktop.start(("first",))
        wait_for(lambda: osc.status()["driver"] == "alsa" and desktop.hears("first"))


def priorities(daemon):
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return [os.sched_getparam(int(task.name)).sched_priority for task in tasks]


@pytest.mark.parametrize("flags", [PIPEWIRE, ("--driver", "alsa", "--device", "null")])
def test_workers_get_the_audio_threads_priority(studio, desktop, flags):
    if subprocess.run(["chrt", "-f", "90", "true"], capture_output=True).returncode:
        pytest.skip("this user may not run real-time threads")
    with Daemon(studio.folder, *flags, "--threads", 3, env=desktop.env) as daemon:
        wait_for(lambda: (found := priorities(daemon)).count(max(*found, 1)) == 3)
        assert "refused" not in daemon.log()


def test_refused_priority_is_logged(studio, desktop):
    launcher = ["prlimit", "--rtprio=0", *(["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else [])]
    with Daemon(studio.folder, *PIPEWIRE, "--threads", 2, env=desktop.env, launcher=launcher) as daemon:
        sound(studio, daemon)
        wait_for(lambda: "real-time priority was refused" in daemon.log() and desktop.hears("first"))
