"""How belfryd starts and stops."""
import contextlib
import ctypes
import os
import select
import signal
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest

from conftest import BUILD
from daemon import PATIENCE, Daemon, daemon, loopback_hosts, wait_for
from jack import jack


def refusal(studio, *flags, status):
    command = [BUILD / "belfryd", "--driver", "clock", "--osc-port", 0, "--http-port", 0, *flags]
    done = subprocess.run(list(map(str, command)), cwd=studio.folder, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    return done.stderr


def test_by_default_every_socket_is_bound_to_loopback(daemon):
    ports = [("tcp", daemon.osc_port), ("udp", daemon.osc_port), ("tcp", daemon.http_port)]
    assert daemon.bound_addresses() == sorted((kind, host, port) for kind, port in ports for host in loopback_hosts())


def test_every_transport_answers_at_each_loopback_address(daemon):
    for daemon.host in loopback_hosts():
        for transport in "udp", "tcp":
            assert daemon.osc(transport).status()["driver"] == "clock"
        assert daemon.get("/health")[0] == 200
        with socket.socket(socket.AF_INET6 if ":" in daemon.host else socket.AF_INET, socket.SOCK_DGRAM) as listener:
            listener.bind((daemon.host, 0))
            listener.settimeout(PATIENCE)
            client = daemon.osc()
            client.send("/reply-port", listener.getsockname()[1])
            client.send("/sync", 1)
            assert listener.recv(99).startswith(b"/synced")


@pytest.mark.parametrize("flag, kind", [("--osc-port", socket.SOCK_DGRAM), ("--osc-port", socket.SOCK_STREAM),
                                        ("--http-port", socket.SOCK_STREAM)])
def test_a_busy_port_is_named(studio, flag, kind):
    with socket.socket(type=kind) as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        text = refusal(studio, flag, port, status=1)
    assert f"127.0.0.1:{port}" in text and "in use" in text and flag in text


@pytest.mark.parametrize("flags, status, words", [
    (["--driver", "oss"], 2, "oss"), (["--device", "hw:0"], 2, "--device"), (["--channels", 65], 2, "--channels"), (["--allow", "hall"], 2, "hall"),
    (["--public-host", "bells.example"], 2, "--token-file"), (["--public-host", "https://bells.example"], 2, "host name"),
    (["--token-file", "none"], 1, "none"), (["--token-file", "/dev/null"], 1, "no token"),
    (["--scene", "none.json"], 1, "none.json"), (["--scl", "none.scl"], 1, "none.scl"),
])
def test_a_wrong_start_is_explained(studio, flags, status, words):
    assert words in refusal(studio, *flags, status=status)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_the_state_and_frees_the_ports(studio, stop):
    state = ["--state", studio.folder / "state"]
    with Daemon(studio.folder, *state) as first:
        first.rpc().call("/subscribe", "audio")
        first.osc().run("/pools/add", "p", "tone")
        first.osc().run("/master/gain", -7)
        first.process.send_signal(stop)
        assert first.process.wait(PATIENCE) == 0
    with Daemon(studio.folder, *state, "--osc-port", first.osc_port, "--http-port", first.http_port) as second:
        scene = second.rpc().call("/scenes/current")
        assert scene["master"]["gain"] == -7 and [pool["name"] for pool in scene["pools"]] == ["p"]


@pytest.mark.parametrize("abstract", [False, True])
def test_systemd_hears_of_readiness_progress_and_the_end(studio, abstract):
    name = str(studio.folder / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" * abstract + name)
        systemd.settimeout(PATIENCE)
        with Daemon(studio.folder, env={"NOTIFY_SOCKET": "@" * abstract + name, "WATCHDOG_USEC": "800000"}) as daemon:
            heard = [systemd.recv(99) for _ in range(3)]
            assert sorted(heard) == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            daemon.process.terminate()
            assert set(iter(lambda: systemd.recv(99), b"STOPPING=1")) <= {b"WATCHDOG=1"}


@contextlib.contextmanager
def audio_thread_held(daemon):
    seize, interrupt, detach, any_thread = 0x4206, 0x4207, 17, 0x40000000
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    thread = next(int(task.name) for task in tasks if (task / "comm").read_text() == "belfry-clock\n")
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(seize, thread, None, None) != 0:
        pytest.skip("this system does not let a process hold its child's thread")
    try:
        ptrace(interrupt, thread, None, None)
        os.waitpid(thread, any_thread)
        yield
    finally:
        ptrace(detach, thread, None, None)


def test_stalled_audio_fails_health_and_starves_the_watchdog(studio):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(studio.folder / "notify"))

        def heard(seconds):
            return select.select([systemd], [], [], seconds)[0] and systemd.recv(99)

        with Daemon(studio.folder, env={"NOTIFY_SOCKET": systemd.getsockname(), "WATCHDOG_USEC": "200000"}) as daemon:
            with audio_thread_held(daemon):
                wait_for(lambda: daemon.get("/health")[0] == 503)
                wait_for(lambda: not heard(0))
                assert not heard(0.3)
                assert daemon.osc().status()["driver"] == "clock"
            assert heard(PATIENCE) == b"WATCHDOG=1"
            wait_for(lambda: daemon.get("/health")[0] == 200)


def test_sigterm_fades_the_sound_out(studio, jack):
    with Daemon(studio.folder, *jack.flags, "--channels", 1) as daemon:
        daemon.osc().run("/pools/add", "p", "tone")
        daemon.osc().run("/pool/p/on", 45)
        with jack.recorder() as recorder:
            wait_for(lambda: np.abs(recorder.next(0.05)).max() > 0.01)
            daemon.stop()
            samples = recorder.take(0.05)
    end = np.flatnonzero(samples)[-1]
    assert np.abs(samples[end - 50:]).max() < 0.2 * np.abs(samples).max()
