"""The web port: files, OSCQuery, health, metrics and the token."""
import json
import re
import shutil
import socket

import pytest
import websockets

from conftest import BUILD
from daemon import PATIENCE, Daemon, bundle, daemon, message, parse

TOKEN = "c2VjcmV0+dG9rZW4/Zm9y="


def node(daemon, path, **headers):
    status, response_headers, body = daemon.get(path, **headers)
    assert (status, response_headers["Content-Type"]) == (200, "application/json")
    return json.loads(body)


def methods(tree):
    if "TYPE" in tree:
        yield tree
    for child in tree.get("CONTENTS", {}).values():
        yield from methods(child)


@pytest.fixture
def installed(studio):
    """A daemon in a prefix of its own, and the folder in which it looks for the editor."""
    folder = studio.folder / "share/belfry/web"
    folder.mkdir(parents=True)
    (studio.folder / "bin").mkdir()
    shutil.copy(BUILD / "belfryd", studio.folder / "bin")
    with Daemon(studio.folder, build=studio.folder / "bin") as running:
        yield running, folder


def test_the_editors_files_and_no_others(installed):
    daemon, folder = installed
    assert b"files are missing" in daemon.get("/", Accept="text/html")[2]
    script = b"// " + b"x" * 5_000_000
    for name, content in {"index.html": b"<html>Editor", "app.js": script, ".hidden.js": b"", "../other.js": b""}.items():
        (folder / name).write_bytes(content)
    _, headers, body = daemon.get("/", Accept="text/html,*/*")
    assert body == b"<html>Editor" and "default-src 'self'" in headers["Content-Security-Policy"]
    _, headers, body = daemon.get("/app.js?v=2")
    assert body == script and headers["Content-Type"].startswith("text/javascript")
    _, headers, body = daemon.get("/app.js", "HEAD")
    assert (body, int(headers["Content-Length"])) == (b"", len(script))
    for path in "/.hidden.js", "/../other.js", "/%2e%2e/other.js", "/..%2fother.js", "/none.js":
        assert daemon.get(path)[0] in (403, 404), path


def test_wrong_requests(daemon):
    assert daemon.get("/", "POST")[0] == 405
    with socket.create_connection((daemon.host, daemon.http_port), PATIENCE) as connection:
        connection.sendall(b"CONNECT localhost HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert connection.recv(1) == b""
    assert daemon.get("/" + "a" * 2000)[0] == 431
    assert daemon.get("/status", Host="other.example")[0] == 403
    assert daemon.get("/status", Origin="http://other.example")[0] == 403
    status, headers, body = daemon.get("/%3Cb%3E")
    assert status == 404 and headers["Content-Type"].startswith("text/plain")
    assert daemon.get("/health", Cookie="other=" + "x" * 8000)[0] == 200
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2_Settings": "AAMAAABk"}
    assert daemon.get("/health", **offer)[0] == 200
    assert daemon.get("/health", Host="other.example", **offer)[0] == 403
    with pytest.raises(websockets.InvalidHandshake, match="404"):
        daemon.rpc("elsewhere")


def test_one_connection_serves_several_requests_and_leaves_no_place_taken(daemon):
    for _ in range(300):
        assert daemon.get("/health")[0] == 200
    with socket.create_connection((daemon.host, daemon.http_port), PATIENCE) as connection:
        for _ in range(3):
            connection.sendall(b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert connection.recv(9999).startswith(b"HTTP/1.1 200")


def test_oscquery_describes_the_table_and_the_pools(daemon):
    rpc = daemon.rpc()
    rpc.call("/pools/add", "glöckchen.js", "tone")
    rpc.call("/pool/*/gain", -4.5)
    rpc.call("/master/gain", -0.1)
    tree = {each["FULL_PATH"]: each for each in methods(node(daemon, "/"))}
    table = rpc.call("/commands")
    addresses = {command["address"] for group in table["groups"] for command in group["commands"]}
    addresses |= {"/pool/NAME/" + param["name"] for param in table["params"]["bell"]}
    assert tree.keys() == {each.replace("NAME", "glöckchen.js") for each in addresses - {"/pool/NAME/PARAM"}}
    for each in tree.values():
        assert each["DESCRIPTION"] and (each["ACCESS"] == 3) == ("VALUE" in each)
        assert each["TYPE"] == "N" or len(each["TYPE"]) == len(each["RANGE"]) == len(each["UNIT"])
    for param in table["params"]["bell"]:
        each = tree["/pool/glöckchen.js/" + param["name"]]
        assert each["RANGE"] == [{"MIN": param["min"], "MAX": param["max"]}]
        assert each["UNIT"] == [{"dB": "gain.db", "Hz": "time.hz", "s": "time.second", "m": "distance.m"}.get(param["unit"], param["unit"])]
        assert len(each["VALUE"]) == 1
    verbs = {"on": "ff", "set": "fsf", "body": "s", "outputs": "i", "release": "N", "gain": "f"}
    assert {verb: tree["/pool/glöckchen.js/" + verb]["TYPE"] for verb in verbs} == verbs
    assert tree["/midi"]["TYPE"] == "b"
    assert tree["/pool/glöckchen.js/on"]["UNIT"] == ["time.midinote", ""]

    pool = "/pool/gl%C3%B6ckchen.js"
    assert node(daemon, pool + "/")["CONTENTS"]["gain"] == tree["/pool/glöckchen.js/gain"]
    assert node(daemon, pool + "/gain?VALUE") == {"VALUE": [-4.5]}
    assert node(daemon, "/master/gain?VALUE") == {"VALUE": [-0.1]}
    assert [daemon.get(path)[0] for path in ("/panic?VALUE", "/panic?COLOUR", "/pool/none", "/mast")] == [204, 400, 404, 404]
    info = node(daemon, "/?HOST_INFO", Accept="text/html")
    assert info["OSC_PORT"] == daemon.osc_port and info["EXTENSIONS"]["LISTEN"]


def test_oscquery_listens_ignores_and_takes_osc(daemon):
    query = daemon.rpc("")
    query.send(message("/pools/add", "p", "tone"))
    assert query.receive() == {"COMMAND": "PATH_CHANGED", "DATA": "/pool"}
    for verb, name in ("LISTEN", "gain"), ("LISTEN", "pan"), ("LISTEN", "pan"), ("IGNORE", "pan"):
        query.send({"COMMAND": verb, "DATA": "/pool/p/" + name})
    for value in -1, -0.5:
        for name in "pan", "bend", "gain":
            query.send(message("/pool/p/" + name, value))
        assert parse(query.receive()) == ("/pool/p/gain", [value])
    query.send({"jsonrpc": "2.0", "method": "/status"})
    assert "/api" in parse(query.receive())[1][1]


def test_oscquery_listens_to_notes_when_they_sound(daemon):
    query, rpc = daemon.rpc(""), daemon.rpc()
    for name in "pq":
        rpc.call("/pools/add", name, "tone")
        assert query.receive()["COMMAND"] == "PATH_CHANGED"
    for verb in "on", "off", "trigger":
        query.send({"COMMAND": "LISTEN", "DATA": "/pool/p/" + verb})
    query.send(message("/sync", 1))
    assert parse(query.receive())[0] == "/synced"

    assert "error" in rpc.request("/pool/p/on", 60, 1, "colour", 1)
    rpc.call("/pool/*/on", 61, 0.5, "id", "a")
    rpc.call("/pool/p/set", "a", "pan", 1)
    assert query.receive() == message("/pool/p/on", 61.0, 0.5, "id", "a")
    daemon.osc().send_packet(bundle(None, message("/after", 0.2, "/pool/p/on", 62), message("/panic"),
                                    message("/after", 0.2, "/pool/p/off", "a"), message("/pool/p/trigger")))
    assert [parse(query.receive()) for _ in range(2)] == [("/pool/p/trigger", []), ("/pool/p/off", ["a"])]
    frame = rpc.call("/status")["frame"] + 9600
    rpc.call("/at-frame", frame, "/pool/p/on", 63)
    assert parse(query.receive()) == ("/pool/p/on", [63]) and rpc.call("/status")["frame"] >= frame


def test_health_and_metrics(daemon):
    assert node(daemon, "/health").items() >= {"status": "ok", "driver": "clock", "paused": False}.items()
    daemon.rpc().call("/pools/add", 'a"b\\', "tone")
    text = daemon.get("/metrics")[2].decode()
    figures = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            name, labels, value = re.fullmatch(r'([a-z_0-9]+)(\{(?:[a-z]+="(?:[^"\\]|\\.)*",?)+\})? (-?[0-9.e+-]+)', line).groups("")
            assert f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}\n" in text
            figures[name + labels] = float(value)
    assert figures["belfry_pools"] == figures["belfry_audio_running"] == 1
    assert figures[r'belfry_pool_voices{pool="a\"b\\"}'] == 0
    assert figures["process_resident_memory_bytes"] > 1e6


def test_a_token_guards_all_but_health(studio):
    (studio.folder / "token").write_text(TOKEN + "\r\n")
    with Daemon(studio.folder, "--token-file", studio.folder / "token", "--public-host", "bells.example") as daemon:
        assert daemon.get("/health")[0] == 200
        for path in "/", "/metrics", "/index.html", "/?HOST_INFO", "/?token=" + TOKEN[:-1], "/?token=" + TOKEN * 2:
            assert daemon.get(path)[0] == 401
        assert daemon.get("/", Authorization="Bearer ")[0] == 401
        for path in "api", "", "api?token=wrong":
            with pytest.raises(websockets.InvalidHandshake, match="401"):
                daemon.rpc(path)
        status, _, body = daemon.get("/", Accept="text/html")
        assert status == 401 and b"<form" in body

        assert daemon.get("/metrics", Authorization="Bearer " + TOKEN)[0] == 200
        assert node(daemon, f"/master/limiter?token={TOKEN}&VALUE") == {"VALUE": [1]}
        assert daemon.rpc("api?token=" + TOKEN).call("/sync", 1) == 1

        status, headers, _ = daemon.get("/?token=" + TOKEN, Accept="text/html", Host="bells.example", X_Forwarded_Proto="https")
        cookie, *traits = headers["Set-Cookie"].split("; ")
        assert status == 303 and {"HttpOnly", "Secure"} <= set(traits)
        assert daemon.get("/", Accept="text/html", Cookie="a=b; " + cookie)[0] == 200
        assert daemon.get("/", Cookie=cookie[:-2])[0] == 401
        assert daemon.rpc(origin="https://bells.example", extra_headers={"Cookie": cookie}).call("/sync", 1) == 1
        with pytest.raises(websockets.InvalidHandshake, match="403"):
            daemon.rpc(origin="https://other.example", extra_headers={"Cookie": cookie})
        assert TOKEN not in daemon.log() + daemon.ready_line
