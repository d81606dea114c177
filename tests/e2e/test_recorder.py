"""Takes, read by libsndfile: what they hold, what they outlive, and how they are listed, fetched and deleted."""
import io
import os
import socket
import subprocess
from urllib.parse import quote, unquote

import numpy as np
import pytest
import soundfile

from daemon import Daemon, Refused, bundle, daemon, message, wait_for  # noqa: F401


def path_of(studio, name):
    return studio.folder / "recordings" / f"{name}.wav"


def record(rpc, name):
    rpc.call("/record/start", name)
    wait_for(lambda: rpc.call("/status")["recorded"] > 0)
    rpc.call("/record/stop")


@pytest.mark.parametrize("channels", [1, 5])
def test_takes_hold_the_samples_of_a_render_and_join_without_a_gap(studio, channels):
    with Daemon(studio.folder, "--channels", channels) as daemon:
        osc = daemon.osc()
        osc.run("/pools/add", "p", "tone")
        start = (osc.status()["frame"] // 64 + 600) * 64
        cues = [(0, "/record/start", "one"), (100, "/pool/p/on", 69, 1, "pan", 0.3), (3001, "/record/stop"),
                (3001, "/record/start", "two"), (7003, "/record/stop")]
        for frame, *command in cues:
            osc.send("/at-frame", start + frame, *command)
        wait_for(lambda: osc.status()["frame"] > start + 7003 and osc.status()["scheduled"] == 0)
        osc.sync()
        one, two = (soundfile.read(path_of(studio, name))[0] for name in ("one", "two"))
        if osc.status()["late"]:
            pytest.skip("the machine was too busy to keep the times")
    assert (len(one), len(two)) == (3001, 4002)
    score = studio.score("0 /pools/add p tone", f"{100 / 48000} /pool/p/on 69 1 pan 0.3")
    assert np.concatenate([one, two]) == pytest.approx(studio.render(score, seconds=7003 / 48000, channels=channels), abs=1e-5)


def test_the_note_after_a_start_is_in_the_take_and_a_sync_after_a_stop_finds_it_whole(studio, daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "click")
    osc.send_packet(bundle(None, message("/record/start", "a"), message("/pool/p/on", 69)))
    osc.sync()
    assert osc.status()["recording"] == 1
    osc.run("/record/stop", 0)
    assert osc.status()["recording"] == 1
    osc.run("/record/stop", 1)
    sound, status = soundfile.read(path_of(studio, "a"))[0], osc.status()
    assert sound[np.flatnonzero(sound[:, 0])[0]] == pytest.approx([10 ** (-15.01 / 20)] * 2, abs=1e-3)
    assert status["recording"] == 0 and status["recorded"] == pytest.approx(len(sound) / 48000, rel=1e-4)
    osc.run("/record/stop")


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_a_take_outlives_the_daemon(studio, daemon, ending):
    rpc = daemon.rpc()
    rpc.call("/record/start", "a")
    seconds = wait_for(lambda: (recorded := rpc.call("/status")["recorded"]) > 0.1 and recorded)
    getattr(daemon, ending)()
    assert soundfile.info(path_of(studio, "a")).duration >= seconds - 1e-5


def test_the_daemon_can_end_while_a_stop_waits_for_its_frame(studio, daemon):
    osc = daemon.osc()
    osc.run("/record/start", "a")
    osc.send("/after", 0.24, "/record/stop")
    osc.status()
    daemon.stop()
    assert soundfile.info(path_of(studio, "a")).channels == 2


@pytest.mark.parametrize("limit", ["disk", "file size"])
def test_a_full_disk_ends_the_take_and_not_the_sound(studio, limit):
    (folder := studio.folder / "recordings").mkdir()
    launcher = ["prlimit", "--fsize=300001"]
    if limit == "disk":
        launcher = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=512k none "$0" && exec "$@"', folder]
        if subprocess.run([*launcher, "true"], capture_output=True).returncode != 0:
            pytest.skip("this system allows no mount namespace")
    with Daemon(studio.folder, "--channels", 7, launcher=launcher) as daemon:
        rpc = daemon.rpc()
        for command in ("/subscribe",), ("/pools/add", "p", "tone"), ("/pool/p/on", 69), ("/record/start", "a"):
            rpc.call(*command)
        while 'the take "a" ended after' not in (warning := rpc.expect("/warning")[0]):
            pass
        assert ("the disk is full" if limit == "disk" else "too large") in warning
        status = rpc.call("/status")
        assert not status["recording"] and status["voices"] == 1
        with pytest.raises(Refused, match="ended after"):
            rpc.call("/record/stop")
        data = daemon.get("/recordings/a.wav")[2]
        assert int.from_bytes(data[4:8], "little") == len(data) - 8
        assert soundfile.info(io.BytesIO(data)).duration == pytest.approx(status["recorded"], abs=1e-5)
        assert limit == "disk" or len(data) > 300001 - 28
        rpc.call("/record/delete", "a")
        rpc.call("/record/start", "b")


def test_nothing_is_written_over_or_outside(studio, daemon):
    rpc = daemon.rpc()
    record(rpc, "o\u0308")
    before = path_of(studio, "o\u0308").read_bytes()
    path_of(studio, "link").symlink_to(studio.folder / "tone.json")
    path_of(studio, "dangling").symlink_to(studio.folder / "new")
    os.mkfifo(path_of(studio, "pipe"))
    files = sorted(studio.folder.rglob("*"))
    for name in "o\u0308", "\u00f6", "link", "dangling", "pipe", "../a", "a/b", "a\\b", ".a", "", "a\r\nb", "a" * 129:
        with pytest.raises(Refused):
            rpc.call("/record/start", name)
    with pytest.raises(Refused, match="slash"):
        rpc.call("/after", 100, "/record/start", "../a")
    with pytest.raises(Refused, match="slash"):
        rpc.call("/record/delete", "../recordings/o\u0308")
    assert not rpc.call("/status")["recording"] and sorted(studio.folder.rglob("*")) == files
    assert path_of(studio, "o\u0308").read_bytes() == before
    assert [take["name"] for take in rpc.call("/record/list")] == ["o\u0308"]
    (studio.folder / "outside.wav").write_bytes(before)
    for name in "link", "pipe", "nothing", "..%2Foutside", "../outside", "%2E%2E%5Coutside", "a" * 1050:
        assert daemon.get(f"/recordings/{name}.wav")[0] == 404

    rpc.call("/record/start", "now")
    for command in ("/record/start", "other"), ("/record/delete", "now"):
        with pytest.raises(Refused, match='"now" is being recorded'):
            rpc.call(*command)
    assert daemon.get("/recordings/now.wav")[0] == 409
    assert {take["name"]: take["recording"] for take in rpc.call("/record/list")} == {"now": True, "o\u0308": False}


def test_takes_are_listed_downloaded_and_deleted_under_any_name(studio, daemon):
    rpc = daemon.rpc()
    rpc.call("/subscribe")
    for name in 'a+b & c; "d" <i>%41?x=#', "Glöckchen 🔔.wav":
        record(rpc, name)
        data, info = path_of(studio, name).read_bytes(), soundfile.info(path_of(studio, name))
        assert rpc.call("/record/list") == [{
            "name": name, "bytes": len(data), "time": int(path_of(studio, name).stat().st_mtime), "seconds": info.duration,
            "rate": 48000, "channels": 2, "recording": False}]
        status, headers, body = daemon.get(f"/recordings/{quote(name)}.wav")
        assert (status, headers["Content-Type"], body) == (200, "audio/wav", data)
        offered = headers["Content-Disposition"].removeprefix("attachment; filename*=UTF-8''")
        assert unquote(offered) == name + ".wav" and not set(offered) & set(' ";<')
        rpc.call("/record/delete", name)
        assert [rpc.expect("/record/changed") for _ in range(3)] == [[name]] * 3
    assert rpc.call("/record/list") == []


def test_downloads_resume_pass_4_gb_and_hold_up_nothing(studio):
    size = 5 << 30
    path_of(studio, "long").parent.mkdir()
    with open(path_of(studio, "long"), "wb") as file:
        file.write(b"first")
        file.seek(size - 4)
        file.write(b"last")
    (studio.folder / "token").write_text(token := os.urandom(16).hex())
    url = f"/recordings/long.wav?token={token}"
    with Daemon(studio.folder, "--token-file", studio.folder / "token") as daemon:
        descriptors = daemon.descriptors()
        assert daemon.get("/recordings/long.wav")[0] == 401
        for ignored in "", "bytes=9-1", "bytes=-", "bytes=0-1,3-4", "lines=1-2":
            status, headers, body = daemon.get(url, "HEAD", Range=ignored)
            assert (status, headers["Content-Length"], body) == (200, str(size), b"")
        for asked, first, expected in [("1-3", 1, b"irs"), (f"{size - 3}-", size - 3, b"ast"), ("-4", size - 4, b"last"),
                                       (f"{size - 1}-{10 ** 30}", size - 1, b"t")]:
            status, headers, body = daemon.get(url, Range=f"bytes={asked}")
            assert (status, body) == (206, expected)
            assert headers["Content-Range"] == f"bytes {first}-{first + len(body) - 1}/{size}"
        assert daemon.get(url, Range=f"bytes={size}-")[0] == daemon.get(url, Range="bytes=-0")[0] == 416
        wait_for(lambda: daemon.descriptors() == descriptors)

        for _ in range(16):
            stalled = daemon.clients.enter_context(socket.create_connection((daemon.host, daemon.http_port)))
            stalled.sendall(f"GET {url} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            assert stalled.recv(12) == b"HTTP/1.1 200"
        assert daemon.get(url)[0] == 503 and daemon.get("/health")[0] == 200
        stalled.close()
        wait_for(lambda: daemon.get(url, "HEAD")[0] == 200)


def test_a_score_cannot_record(studio):
    done = studio.belfry("render", studio.score("0 /record/start a"), "-o", "out.wav", "--profiles", studio.folder, status=1)
    assert "/record/start" in done.stderr and not (studio.folder / "recordings").exists()
