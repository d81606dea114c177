"""Listening beyond loopback. These tests run again inside a network namespace, where nothing else can be reached."""
import os
import subprocess
import sys

import pytest

from conftest import TONE
from daemon import Daemon, Refused, loopback_hosts, wait_for
from test_daemon import refusal

OWN, NEAR, FAR = "192.0.2.1", "192.0.2.2", "198.51.100.2"
PROFILE = {"format": 1, **TONE}


def test_in_a_namespace():
    if subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode != 0:
        pytest.skip("this system allows no network namespace")
    setup = "PATH=$PATH:/usr/sbin:/sbin; ip link set lo up" + "".join(f" && ip address add {host} dev lo" for host in (OWN, NEAR, FAR))
    done = subprocess.run(["unshare", "-rn", "sh", "-c", setup + ' && exec "$@"', "sh", sys.executable, "-m", "pytest", "-q",
                           "-p", "no:cacheprovider", "-o", "python_functions=isolated_", __file__], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def token(studio):
    (studio.folder / "token").write_text(os.urandom(16).hex())
    return ["--token-file", studio.folder / "token"]


def isolated_the_default_ports_are_on_loopback(studio):
    with Daemon(studio.folder, free_ports=False) as daemon:
        assert daemon.bound_addresses() == sorted(
            (kind, host, port) for kind, port in [("tcp", 7770), ("tcp", 7780), ("udp", 7770)] for host in loopback_hosts())
        assert "clock" in studio.belfry("status").stdout


def isolated_another_address_needs_a_token_and_must_exist(studio, token):
    for host in OWN, "0.0.0.0", "::":
        assert "--token-file" in refusal(studio, "--listen", host, status=2)
    assert "no such address" in refusal(studio, "--listen", "192.0.2.99", *token, status=1)


def isolated_ipv6_loopback(studio):
    if not os.path.exists("/proc/net/if_inet6"):
        pytest.skip("this system has no IPv6")
    with Daemon(studio.folder, "--listen", "::1") as daemon:
        assert {host for _, host, _ in daemon.bound_addresses()} == {"::1"}
        daemon.osc("udp").run("/profiles/put", "mine", PROFILE)
        assert "mine" in daemon.rpc().call("/profiles/list")


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::"])
def isolated_other_hosts_play_but_do_not_write(studio, token, transport, host):
    with Daemon(studio.folder, "--listen", host, *token) as daemon:
        local = daemon.osc(transport)
        daemon.host = OWN
        remote = daemon.osc(transport, source=NEAR)
        remote.run("/pools/add", "p", "tone")
        remote.run("/pool/p/on", 60)
        for command in [("/profiles/put", "mine", PROFILE), ("/profiles/delete", "tone"), ("/scenes/save", "mine"),
                        ("/after", 0.5, "/profiles/delete", "tone"), ("/profiles/del*", "tone"),
                        ("/record/start", "mine"), ("/record/stop",), ("/record/*", "mine")]:
            with pytest.raises(Refused):
                remote.run(*command)
        assert (studio.folder / "tone.json").exists() and not list(studio.folder.rglob("mine*"))
        local.run("/profiles/put", "mine", PROFILE)
        assert daemon.get("/")[0] == 401


def isolated_a_flag_lets_them_write_and_ranges_limit_them(studio, token):
    with Daemon(studio.folder, "--listen", OWN, *token, "--allow-osc-writes", "--allow", "192.0.2.0/24") as daemon:
        daemon.osc("udp", source=FAR).send("/pools/add", "p", "tone")
        wait_for(lambda: f"ignored {FAR}" in daemon.log())
        for port in daemon.osc_port, daemon.http_port:
            daemon.osc_port, kept = port, daemon.osc_port
            assert daemon.osc(source=FAR).socket.recv(1) == b""
            daemon.osc_port = kept
        near = daemon.osc("udp", source=NEAR)
        near.run("/profiles/put", "mine", PROFILE)
        assert (studio.folder / "mine.json").exists() and near.status()["pools"] == 0
