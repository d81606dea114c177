"""The daemon plays on through its troubles, tells monitors of them, and logs each once."""
import json
import os
import struct
import subprocess

import pytest

from daemon import Daemon, daemon, wait_for  # noqa: F401

# Root would read and write whatever the modes say.
BOUND_BY_MODES = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
STATE = json.dumps({"format": 1, "master": {"gain": -12}})


def troubles(running):
    """Those that it admits, on which /status, /health and /metrics must agree. It stays healthy."""
    code, _, body = running.get("/health")
    health, status, metrics = json.loads(body), running.osc().status(), running.get("/metrics")[2].decode()
    assert (code, health["status"]) == (200, "ok")
    for key in "paused", "state_unsaved", "no_speaker":
        assert health[key] == status[key] and f"\nbelfry_{key} {status[key]:d}\n" in metrics
    return {key for key in health if health[key] is True}


def test_a_pause_is_a_trouble_only_where_something_would_play(daemon):
    client = daemon.rpc()
    client.call("/panic")
    assert troubles(daemon) == {"no_speaker"}
    client.call("/auto/set", {"timetable": [{"at": "09:00", "command": ["/master/gain", 0]}]})
    client.call("/panic")
    assert troubles(daemon) == {"no_speaker", "paused"}
    client.call("/auto/resume")
    assert troubles(daemon) == {"no_speaker"}


def test_it_plays_from_a_state_that_it_cannot_write_and_saves_once_it_can(studio):
    folder = studio.folder / "state"
    folder.mkdir()
    (folder / "state.json").write_text(STATE)
    folder.chmod(0o555)
    with Daemon(studio.folder, "--state", folder, launcher=BOUND_BY_MODES) as running:
        client = running.rpc()
        assert client.call("/scenes/current")["master"]["gain"] == -12 and "state_unsaved" in troubles(running)
        client.call("/master/gain", -6)
        folder.chmod(0o755)
        wait_for(lambda: not client.call("/status")["state_unsaved"])
        assert running.log().count("not being saved") == running.log().count("saved again") == 1
    assert json.loads((folder / "state.json").read_text())["master"]["gain"] == -6


@pytest.mark.parametrize("locked", ["state/state.json", "state"])
def test_a_state_that_it_cannot_read_is_left_alone(studio, locked):
    folder = studio.folder / "state"
    folder.mkdir()
    (folder / "state.json").write_text(STATE)
    (studio.folder / locked).chmod(0)
    with Daemon(studio.folder, "--state", folder, "--scene", "demo", launcher=BOUND_BY_MODES) as running:
        assert running.rpc().call("/pools/list") and "state_unsaved" in troubles(running)
        (studio.folder / locked).chmod(0o700)
        running.stop()  # which tries to save
        assert running.log().count("state.json") == 1 and "damaged" not in running.log()
    assert [path.read_text() for path in folder.iterdir()] == [STATE]


def test_chimes_that_lost_their_pool_are_logged_once(studio):
    scene = studio.folder / "scene.json"
    scene.write_text(json.dumps({"format": 1, "auto": {"chimes": [{"pool": "gone", "notes": [60], "per_minute": 6000}]}}))
    said = studio.belfry("render", "--scene", scene, "-o", "out.wav", "--seconds", 2).stderr
    assert said.count("/pool/gone/on") == 1


def zone_file(name, hours):
    """RFC 8536, with one fixed offset."""
    return b"TZif" + bytes(16) + struct.pack(">6IiBB", 0, 0, 0, 0, 1, len(name) + 1, hours * 3600, 0, 0) + name + b"\0"


def test_the_timetable_follows_a_change_of_time_zone(studio, monkeypatch):
    monkeypatch.delenv("TZ", raising=False)
    zone = studio.folder / "zone"
    zone.write_bytes(zone_file(b"WEST", 0))
    os.utime(zone, (0, 0))
    launcher = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount --bind "$0" /etc/localtime && exec "$@"', zone]
    if subprocess.run([*launcher, "true"], capture_output=True).returncode:
        pytest.skip("this system gives no mount namespace")
    with Daemon(studio.folder, launcher=launcher) as running:
        client = running.rpc()
        hour = int(client.call("/auto/status")["time"][:2])
        client.call("/auto/set", {"timetable": [
            {"at": f"{(hour + ahead) % 24}:00", "command": ["/master/gain", -ahead], "catch_up": True} for ahead in (6, 12)]})
        with zone.open("r+b") as file:
            file.write(zone_file(b"EAST", 9))
        wait_for(lambda: client.call("/scenes/current")["master"]["gain"] == -6)
        assert client.call("/auto/status")["zone"] == "EAST"
