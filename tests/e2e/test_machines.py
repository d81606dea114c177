"""The setup of docs/guides/machines.md, with namespaces for machines.

The test runs again inside a network namespace, as the hub, and makes one more for each of two towers. They share a
bridge that leads nowhere else. Each has its own /dev/shm, where JACK keeps its servers, so none needs jack_lock().
"""
import contextlib
import os
import subprocess
import sys
import time
from signal import SIGKILL

import numpy as np
import pytest

from conftest import strongest_hz
from daemon import Daemon, wait_for
from jack import Client, JackServer
from test_jack import assert_struck_on_time, strike_at, wait_for_status

ISOLATED = ["unshare", "--net", "--mount", "sh", "-c",
            'mount -t tmpfs none /dev/shm && ip link set lo up && exec "$@"', "sh"]
BRIDGE = "ip link add name hub type bridge mcast_snooping 0"
RATE = 48000
HUB = "192.0.2.1"
LATENCY = 2  # periods
TOWERS = {"north": "192.0.2.2", "south": "192.0.2.3"}


@pytest.mark.plain_build
@pytest.mark.parametrize("scenario", ["towers_strike_by_their_time_tags", "a_tower_leaves_and_is_gathered_again"])
def test_in_namespaces(monkeypatch, scenario):
    monkeypatch.delenv("BELFRY_RESULTS", raising=False)
    monkeypatch.setenv("PATH", "/usr/sbin:/sbin", prepend=os.pathsep)
    # With its own process numbers too, so that nothing outlives the test.
    as_hub = ["unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc", *ISOLATED]
    trial = subprocess.run([*as_hub, "sh", "-c", BRIDGE + " && ip link add type veth"], capture_output=True, text=True)
    if trial.returncode != 0:
        pytest.skip(f"this system allows no bridged network namespaces: {trial.stderr.strip()}")
    subprocess.run([*as_hub, sys.executable, "-m", "pytest", "-q", "-rP", "--tb=short", "-p", "no:cacheprovider",
                    "-o", f"python_functions=isolated_{scenario}", __file__], check=True)


def run(command, launcher=()):
    subprocess.run([*launcher, *command.split()], check=True)


def join_network(device, address, launcher=()):
    run(f"ip address add {address}/24 dev {device}", launcher)
    run(f"ip link set {device} up", launcher)
    run(f"ip route add 224.0.0.0/4 dev {device}", launcher)


@contextlib.contextmanager
def machine(name, address):
    """Gives the launcher that runs a program there."""
    with subprocess.Popen([*ISOLATED, "sh", "-c", "echo ready && exec cat"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        launcher = ["nsenter", "--target", str(holder.pid), "--net", "--mount"]
        run(f"ip link add name {name} master hub up type veth peer name eth0 netns {holder.pid}")
        join_network("eth0", address, launcher)
        yield launcher


class Server(JackServer):
    def __init__(self, options, launcher=()):
        super().__init__()
        self.rate = RATE
        self.command = [*launcher, "jackd", "-n", self.name, "-r", "-p", "64", "-t", "2000", *options.split()]

    def start(self):
        self.process = subprocess.Popen(self.command)


class Gallery(contextlib.ExitStack):
    """A hub and its towers.

    If a client of the hub closes just as a tower joins, jackd 1.9.21 can destroy the tower's semaphore in place of the
    client's. That tower then never runs, and the hub admits no client again. So the hub's clients are all opened before
    the first tower comes, and stay to the end.
    """

    def __init__(self):
        super().__init__()
        self.servers, self.towers = {}, {}

    def open(self, studio, hub_options):
        (studio.folder / "token").write_text("a token for the test alone")
        run(BRIDGE)
        join_network("hub", HUB)
        hub = self.enter_context(Server(f"{hub_options} -d dummy -r {RATE} -p 2048"))
        hub.start()
        self.patchbay = self.enter_context(Client(hub.name, "patchbay"))
        self.recorders = {name: self.enter_context(hub.recorder("system:capture_1")) for name in TOWERS}
        run(f"jack_load -s {hub.name} netmanager")
        self.callback(lambda: [client.process.kill() for client in (self.patchbay, *self.recorders.values())])
        for name, address in TOWERS.items():
            launcher = self.enter_context(machine(name, address))
            server = self.servers[name] = Server(f"-S -d net -n {name} -C 0 -P 1 -i 0 -o 0 -l {LATENCY}", launcher)
            self.callback(server.stop, SIGKILL)
            daemon = self.enter_context(Daemon(studio.folder, *server.flags, "--channels", 1, "--listen", address,
                                               "--token-file", studio.folder / "token", "--allow", HUB, launcher=launcher))
            self.callback(lambda daemon=daemon: print(daemon.log()))
            self.towers[name] = daemon.osc("udp")
            for pool in "tone", "click":
                self.towers[name].run("/pools/add", pool, pool)
            self.gather(name)
        self.callback(hub.stop, SIGKILL)

    def has(self, name):
        return self.patchbay.call("peers", f"{name}:from_slave_1") is not None

    def gather(self, name):
        self.servers[name].start()
        wait_for(lambda: self.has(name))
        wait_for_status(self.towers[name], driver="jack")
        self.recorders[name].listen(f"{name}:from_slave_1")

    def pitch(self, name):
        """Of the next periods that bring any sound, since a busy hub loses some."""
        recorder = self.recorders[name]
        now = recorder.frame

        def sounding():
            return [period.samples for period in recorder.periods() if period.first >= now and period.samples.any()]

        wait_for(lambda: len(sounding()) >= 9)
        return np.median([strongest_hz(samples) for samples in sounding()])


@pytest.fixture
def gallery():
    with Gallery() as stack:
        yield stack


def isolated_towers_strike_by_their_time_tags(studio, gallery):
    gallery.open(studio, "-S")  # synchronous, so that it loses no period
    for name, osc in gallery.towers.items():
        osc.run("/pool/tone/on", 69)
        assert gallery.pitch(name) == pytest.approx(440, abs=2)
        osc.run("/panic")
    for recorder in gallery.recorders.values():
        recorder.start = recorder.frame + RATE // 2
        recorder.between(recorder.start, recorder.start)
    first = time.time() + 1.5
    for osc in gallery.towers.values():
        tags = strike_at(osc, first)
        time.sleep(0.5)
    north, south = (assert_struck_on_time(gallery.recorders[name], osc, tags, LATENCY + 1) for name, osc in gallery.towers.items())
    print("The towers' first strikes were", abs(north[0] - south[0]), "frames apart")


def isolated_a_tower_leaves_and_is_gathered_again(studio, gallery):
    gallery.open(studio, "")  # a synchronous hub hangs when a tower leaves
    pitches = {"north": 440, "south": 660}
    for name, hz in pitches.items():
        gallery.towers[name].run("/pool/tone/on", 69, 1, "hz", hz, "decay", 10)
    assert {name: gallery.pitch(name) for name in pitches} == pytest.approx(pitches, abs=2)

    gallery.servers["south"].stop()
    wait_for(lambda: not gallery.has("south"))
    wait_for_status(gallery.towers["south"], driver="clock")
    assert gallery.pitch("north") == pytest.approx(pitches["north"], abs=2)
    gallery.gather("south")
    assert {name: gallery.pitch(name) for name in pitches} == pytest.approx(pitches, abs=2)
