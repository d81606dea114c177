"""Zeroconf, as avahi-browse on another machine sees it.

The test runs again inside namespaces, as two machines with one cable between them that leads nowhere else. Each has
its own /run, D-Bus and avahi-daemon, so the system's own are never spoken to.
"""
import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest

from conftest import BUILD, ROOT
from daemon import Daemon, wait_for

STAGE, TABLET = "192.0.2.1", "192.0.2.2"
UNPACKED = ROOT / "build-tools/usr"  # see scripts/packages.sh
BUS = "unix:path=/run/bus"
ISOLATED = ["unshare", "--net", "--mount", "sh", "-c", 'mount -t tmpfs none /run && ip link set lo up && exec "$@"', "sh"]
BUS_CONFIG = f"""<busconfig><listen>{BUS}</listen><policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
AVAHI_CONFIG = "[server]\nhost-name={}\nuse-ipv6=no\nallow-interfaces=cable\n[wide-area]\nenable-wide-area=no\n"


@pytest.mark.plain_build
def test_in_namespaces(monkeypatch):
    monkeypatch.delenv("BELFRY_RESULTS", raising=False)
    monkeypatch.setenv("PATH", f"{UNPACKED}/sbin:{UNPACKED}/bin:/usr/sbin:/sbin", prepend=os.pathsep)
    if b"avahi_client_new" not in (BUILD / "belfryd").read_bytes():
        pytest.skip("belfryd was built without Avahi")
    if missing := [name for name in ("avahi-daemon", "avahi-browse", "dbus-daemon") if not shutil.which(name)]:
        pytest.skip(f"this system lacks {' and '.join(missing)}")
    # With its own process numbers too, so that nothing outlives the test.
    inside = ["unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc", *ISOLATED]
    trial = subprocess.run([*inside, "ip", "link", "add", "type", "veth"], capture_output=True, text=True)
    if trial.returncode != 0:
        pytest.skip(f"this system allows no linked network namespaces: {trial.stderr.strip()}")
    subprocess.run([*inside, sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider",
                    "-o", "python_functions=isolated_", __file__], check=True)


class Machine(contextlib.ExitStack):
    def __init__(self, folder, name, address, launcher=()):
        super().__init__()
        self.folder, self.name, self.launcher = folder, name, launcher
        self.run("ip", "address", "add", f"{address}/24", "dev", "cable")
        self.run("ip", "link", "set", "cable", "up")
        # Avahi wants a user of its name to own its folder, and the only user here is root.
        for file, line in ("passwd", "{}:x:0:0::/:/bin/false\n"), ("group", "{}:x:0:\n"):
            (folder / file).write_text(line.format("root") + line.format("avahi"))
            self.run("mount", "--bind", folder / file, f"/etc/{file}")
        (folder / "bus.conf").write_text(BUS_CONFIG)
        (folder / f"{name}.conf").write_text(AVAHI_CONFIG.format(name))

    def run(self, *command):
        return subprocess.run([*self.launcher, *command], check=True, stdout=subprocess.PIPE, text=True).stdout

    def start(self, *command, **options):
        process = self.enter_context(subprocess.Popen([*self.launcher, *command], **options))
        self.callback(process.kill)
        return process

    def start_bus(self):
        self.bus = self.start("dbus-daemon", "--nofork", "--print-address", f"--config-file={self.folder}/bus.conf",
                              stdout=subprocess.PIPE)
        assert self.bus.stdout.readline()

    def start_avahi(self):
        self.avahi = self.start("avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits", "-f",
                                self.folder / f"{self.name}.conf")

    def services(self, name):
        """Each service of that name: its type, address and port."""
        rows = [line.split(";") for line in self.run("avahi-browse", "-arptk").splitlines() if line.startswith("=")]
        return {(row[4], row[7], int(row[8])) for row in rows
                if re.sub(rb"\\(\d{3})", lambda code: bytes([int(code[1])]), row[3].encode()) == name.encode()}


def services_of(daemon, address):
    return {("_osc._udp", address, daemon.osc_port), ("_oscjson._tcp", address, daemon.http_port),
            ("_http._tcp", address, daemon.http_port)}


def announced(daemon, times=1):
    return wait_for(lambda: re.findall(r'announced by Zeroconf as "(.*)"', daemon.log())[times - 1:])[0]


@pytest.fixture
def machines(studio, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", BUS)
    with subprocess.Popen([*ISOLATED, "sh", "-c", "echo ready && exec cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        subprocess.run(f"ip link add name cable type veth peer name cable netns {holder.pid}".split(), check=True)
        launcher = ["nsenter", "--target", str(holder.pid), "--net", "--mount"]
        with Machine(studio.folder, "stage", STAGE) as stage, Machine(studio.folder, "tablet", TABLET, launcher) as tablet:
            yield stage, tablet


def isolated_daemons_are_found_whatever_happens_to_avahi(studio, machines):
    stage, tablet = machines
    (studio.folder / "token").write_text("a token for the test alone")

    def belfryd(machine, *flags):
        return machine.enter_context(Daemon(studio.folder, "--token-file", studio.folder / "token", *flags, launcher=machine.launcher))

    first = belfryd(stage, "--listen", "0.0.0.0")
    wait_for(lambda: "not announced by Zeroconf" in first.log())
    first.osc().run("/pools/add", "p", "tone")
    for machine in machines:
        machine.start_bus()
        machine.start_avahi()
    silent = [belfryd(stage, "--name", "silent"), belfryd(stage, "--name", "silent", "--listen", STAGE, "--no-zeroconf")]
    long = belfryd(stage, "--name", "ö" * 40, "--listen", STAGE)
    assert (announced(first), announced(long)) == ("belfry", "ö" * 31)
    assert tablet.services("belfry") == services_of(first, STAGE)

    remote = belfryd(tablet, "--listen", TABLET)
    assert announced(remote) == "belfry #2"
    local = belfryd(stage, "--listen", STAGE)
    assert announced(local) == "belfry #3"
    assert tablet.services("belfry #3") == services_of(local, STAGE)
    assert not tablet.services("silent") and not any("Zeroconf" in daemon.log() for daemon in silent)
    local.stop()
    wait_for(lambda: not tablet.services("belfry #3"))

    for times, victims in enumerate([["avahi"], ["avahi", "bus"]], start=2):
        for victim in victims:
            getattr(stage, victim).terminate()
            getattr(stage, victim).wait()
        if "bus" in victims:
            stage.start_bus()
        stage.start_avahi()
        assert announced(first, times) == "belfry"
    assert tablet.services("belfry") == services_of(first, STAGE)

    stage.avahi.send_signal(signal.SIGSTOP)
    first.osc().run("/pool/p/on", 60)
    first.stop()
