"""The real daemon under ThreadSanitizer, which makes it end with an error if two threads race.

BELFRY_BUILD names the folder of that belfryd, and tests/e2e is on the path.
"""
import json
import random
from concurrent.futures import ThreadPoolExecutor

from daemon import Daemon, bundle, message
from test_fit_daemon import bell, outcome, upload, wav

ROUNDS = 25


def chime(hz):
    return {"format": 1, "kind": "bell", "pitch_hz": 440, "modes": [{"hz": hz, "t60": 2, "db": -40}]}


def zones(hz):
    """With slips, which their first reader mends in the document that the builders then share."""
    return {"format": 1, "kind": " zones ",
            "zones": [{"low": str(30 * k), "high": 30 * k + 29, "profile": chime(hz + k)} for k in range(4)]}


def play(running, chance):
    client = running.osc("udp")
    for _ in range(ROUNDS):
        notes = [message("/pool/keys/on", chance.randrange(40, 90), 0.5) for _ in range(20)]
        client.send_packet(bundle(None, *notes, message("/midi", 144, 60, 90), message("/midi", 128, 60, 0)))
        client.send("/after", 0.01, "/pool/*/pan", chance.uniform(-1, 1))
        client.send("/pool/keys/bend", chance.uniform(-1, 1))
        client.send("/pool/keys/modulate", "gain", "drift", 5, chance.uniform(-3, 3), 1)
        client.sync()


def edit(running, chance):
    client = running.rpc()
    client.call("/subscribe", "changes", "meters", "audio")
    for _ in range(ROUNDS):
        client.call("/profiles/preview", "keys", zones(chance.randrange(300, 900)))
        client.call("/profiles/put", "keys", zones(chance.randrange(300, 900)))
        client.call("/profiles/achieved", chime(500))
        client.call("/profiles/list")
    client.call("/profiles/render", chime(500), [{"note": 60}], hall(0.2))


def rename(running, _):
    client = running.rpc()
    for turn in range(ROUNDS):
        client.call("/pools/add", "~editor-spare", f"spare{turn}", 8)
        client.call("/profiles/rename", f"spare{turn}", f"spare{turn + 1}")
        assert f"spare{turn + 1}" in [pool["profile"] for pool in client.call("/pools/list")]


def hall(t60):
    return {"format": 1, "kind": "room", "size": 4, "decays": [{"hz": 500, "t60": t60}]}


def switch(running, _):
    client = running.rpc()
    for turn in range(ROUNDS):
        client.call("/scenes/load", f"scene{turn % 2}")
        client.call("/profiles/put", "hall", hall(1 + turn % 3))
        client.call("/scenes/save", "saved")
        client.call("/after", 0.3, "/pool/keys/body", "")


def record(running, _):
    client = running.rpc()
    for turn in range(3):
        client.call("/record/start", f"take{turn}")
        client.call("/record/list")
        client.call("/status")
        client.call("/record/stop")
        assert running.get(f"/recordings/take{turn}.wav")[0] == 200
    client.call("/record/start", "unfinished")


def fit(running, _):
    client = running.rpc()
    for _ in range(2):
        id = upload(client, wav(bell(seconds=1)))
        client.call("/fit/start", id, "bell")
        client.call("/fit/waveform", id)
        assert outcome(client, id)["state"] == "done"
        client.call("/fit/close", id)


def test_notes_puts_renames_scene_loads_and_fits_all_at_once(tmp_path):
    (tmp_path / "scenes").mkdir()
    box = {"format": 1, "kind": "body", "order": 2, "response": [{"hz": 500, "db": 0}]}
    files = {"keys": zones(440), "spare0": chime(440), "box": box, "hall": hall(1)}
    for k in range(2):
        files[f"scenes/scene{k}"] = {
            "format": 1, "master": {"room": ["hall", ""][k]},
            "auto": {"chimes": [{"pool": f"wind{k}", "notes": [72], "per_minute": 3000}]},
            "pools": [{"name": "keys", "profile": "keys", "voices": 200 + k, "body": "box"},
                      {"name": f"wind{k}", "profile": "keys", "listen": ["keys"]}]}
    for name, content in files.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    with Daemon(tmp_path, "--scene", "scene0", "--state", tmp_path / "state", "--threads", 2) as running:
        with ThreadPoolExecutor(6) as pool:
            for done in [pool.submit(user, running, random.Random(1)) for user in (play, edit, rename, switch, record, fit)]:
                done.result()
        client = running.rpc()
        client.call("/scenes/load", "saved")
        assert client.call("/status")["dropped"] == 0
    assert "ThreadSanitizer" not in running.log()
