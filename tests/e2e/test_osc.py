"""OSC over UDP and TCP."""
import json
import signal
import socket
import struct
import subprocess
import time

import pytest

from conftest import TONE
from daemon import PATIENCE, Double, Refused, bundle, counted, daemon, message, parse, slipped, wait_for

TRANSPORTS = ["udp", "tcp", "slip"]


@pytest.fixture
def osc(daemon):
    client = daemon.osc()
    client.run("/pools/add", "p", "tone")
    return client


def param(osc, name, pool="p"):
    return next(each for each in json.loads(osc.ask("/pools/list")[0]) if each["name"] == pool)["params"][name]


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_commands_answers_and_errors(daemon, transport):
    osc = daemon.osc(transport)
    profile = {"format": 1, **TONE, "note": "Glöckchen \u06c0"}
    osc.run("/profiles/put", "mine", json.dumps(profile, ensure_ascii=False))
    assert json.loads(*osc.ask("/profiles/get", "mine")) == profile
    assert {"mine", "tone"} <= set(osc.ask("/profiles/list"))
    osc.run("/pools/add", "p", "mine", 8.0)
    osc.run("/pool/p/on", Double(69), True)
    wait_for(lambda: osc.status()["voices"] == 1)
    assert abs(osc.status()["time"] - time.time()) < PATIENCE
    osc.send("/sync", -0x3F24_3F25)  # has both of SLIP's special bytes
    assert osc.expect("/synced") == [-0x3F24_3F25]
    for args, words in [(("/pool/none/on", 60), "none"), (("/pool/p/gain", float("nan")), "NaN"),
                        (("/pool/p/on", "loud"), "loud"), (("/nothing",), "address")]:
        osc.send(*args)
        address, text = osc.expect("/error")
        assert address == args[0] and words in text


@pytest.mark.parametrize("scheme", ["udp", "tcp"])
def test_oscsend_plays(daemon, osc, scheme):
    subprocess.run(["oscsend", f"osc.{scheme}://127.0.0.1:{daemon.osc_port}", "/pool/p/on", "if", "60", "0.5"], check=True)
    wait_for(lambda: osc.status()["voices"] == 1)


def test_a_bundle_applies_in_order_or_not_at_all(osc):
    osc.send_packet(bundle(None, message("/pools/add", "q", "tone"), bundle(None, message("/pool/*/gain", -3)),
                           message("/pool/q/gain", -0.1)))
    assert (param(osc, "gain"), param(osc, "gain", "q")) == (-3, -0.1)
    osc.send_packet(bundle(None, message("/pool/p/gain", -9), message("/pool/p/gain", -9)[:-4]))
    assert "element 2" in osc.expect("/error")[1]
    assert param(osc, "gain") == -3


def test_time_tags_wait_or_count_as_late(osc):
    osc.send_packet(bundle(time.time() + 3600, message("/pool/p/on", 60)))
    osc.send_packet(bundle(time.time() - 5, message("/pool/p/on", 62)))
    osc.sync()
    wait_for(lambda: [osc.status()[key] for key in ("scheduled", "late", "voices")] == [1, 1, 1])
    osc.send("/after", 0.4, "/profiles/list")
    assert "tone" in osc.expect("/profiles/list.reply")
    osc.send("/after", 0, "/profiles/list")
    assert "tone" in osc.expect("/profiles/list.reply")


def test_bundles_dated_far_ahead_do_not_keep_notes_from_playing(osc):
    osc.send_packet(bundle(time.time() + 1e6, *[message("/pool/p/on", 60)] * 66000))
    osc.send("/pool/p/on", 69)
    osc.send("/sync", 1)
    refusals = list(iter(osc.receive, ("/synced", [1])))
    assert len(refusals) >= 66000 - 65536 and "schedule" in refusals[0][1][1]
    wait_for(lambda: osc.status()["voices"] == 1)
    osc.run("/panic")
    assert osc.status()["scheduled"] == 0


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_wrong_packet_is_explained_and_the_next_one_works(daemon, transport):
    osc = daemon.osc(transport)
    deep = message("/status")
    for _ in range(9):
        deep = bundle(None, deep)
    for packet, words in [(b"/status", "zero bytes"), (b"/\xff\0\0,b\0\0", "cut short"), (deep, "8 deep"),
                          (message("/sync", *[1] * 257), "256 arguments"), (message("/" + "a" * 2000), "1024 bytes")]:
        osc.send_packet(packet)
        assert words in osc.expect("/error")[1]
    osc.sync()


@pytest.mark.parametrize("transport, data, words", [
    ("tcp", struct.pack(">I", 17 << 20) + bytes(1 << 20), "16 MB"),
    ("tcp", b"POST / HTTP/1.1\r\n\r\n" + slipped(message("/pools/add", "p", "tone")), "length prefix"),
    ("tcp", counted(message("/status"))[:-2], "middle of a packet"),
    ("slip", b"/" * (17 << 20), "16 MB"),
    ("slip", b"\xc0/\xdb\x01", "SLIP escape"),
], ids=["long", "http", "cut", "endless", "escape"])
def test_broken_framing_is_explained_and_ends_the_connection(daemon, transport, data, words):
    osc = daemon.osc(transport)
    osc.socket.sendall(data)
    osc.socket.shutdown(socket.SHUT_WR)
    assert words in osc.expect("/error")[1]
    with pytest.raises(ConnectionError):
        osc.receive()
    assert daemon.osc().status()["pools"] == 0


def test_an_answer_too_large_for_udp_says_so(daemon, studio):
    studio.profile("large", **TONE, note="x" * 3_000_000)
    with pytest.raises(Refused, match="TCP"):
        daemon.osc("udp").ask("/profiles/get", "large")
    assert len(json.loads(*daemon.osc().ask("/profiles/get", "large"))["note"]) == 3_000_000


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_reply_port_is_one_senders_own(daemon, transport):
    osc, other = daemon.osc(transport), daemon.osc("udp")
    with socket.socket(type=socket.SOCK_DGRAM) as inbox:
        inbox.bind(("127.0.0.1", 0))
        inbox.settimeout(PATIENCE)
        osc.send("/reply-port", inbox.getsockname()[1])
        osc.send("/sync", "here")
        assert parse(inbox.recv(999)) == ("/synced", ["here"])
        other.sync()
        osc.run("/reply-port", 0)
    with pytest.raises(Refused, match="own port"):
        osc.run("/reply-port", daemon.osc_port)


def test_echoed_answers_get_no_answer(osc):
    for address in "/error", "/synced", "/status.reply":
        osc.run(address, 1)


def test_a_fader_follows_changes_while_senders_come_and_go(daemon, osc):
    fader = daemon.osc("udp")
    fader.run("/subscribe", "changes")
    for _ in range(300):
        daemon.osc("udp").ask("/scenes/list")
    osc.run("/pool/p/gain", -6)
    (value,) = fader.expect("/pool/p/gain")
    assert value == -6 and isinstance(value, float)
    fader.run("/unsubscribe")
    osc.run("/subscribe")
    osc.send("/pool/p/gain", -7)
    osc.expect("/pool/p/gain")
    fader.send("/sync", 1)
    assert fader.receive() == ("/synced", [1])
    for topic in "audio", "gossip":
        with pytest.raises(Refused, match=topic):
            fader.run("/subscribe", topic)


def test_a_flood_on_tcp_loses_nothing_even_if_its_sender_leaves(daemon, osc):
    count = 100_000
    flood = daemon.osc()
    flood.socket.sendall(b"".join(counted(message("/pool/p/pan", k / count)) for k in range(1, count + 1)))
    flood.close()
    wait_for(lambda: param(osc, "pan") == 1)
    assert osc.status()["dropped"] == 0
    received = int(daemon.get("/metrics")[2].split(b"\nbelfry_commands_total ")[1].split()[0])
    assert received > count


def test_a_panic_overtakes_a_backlog_and_still_ends_the_notes_before_it(daemon, osc):
    watcher = daemon.osc()
    osc.run("/after", 3600, "/pool/p/on", 60)
    osc.send_packet(bundle(None, *[message("/pool/p/pan", 0.5)] * 50_000, message("/status"),
                           message("/pool/p/on", 60), message("/panic")))
    answer = osc.expect("/status.reply")
    assert answer[answer.index("scheduled") + 1] == 0
    osc.sync()
    wait_for(lambda: watcher.status()["voices"] == 0)


def test_every_udp_packet_is_either_run_or_counted(daemon, osc):
    def figure(name):
        return int(daemon.get("/metrics")[2].split(b"\nbelfry_" + name + b" ")[1].split()[0])

    before, udp, count = figure(b"commands_total"), daemon.osc("udp"), 30_000
    daemon.process.send_signal(signal.SIGSTOP)
    for _ in range(count):
        udp.send("/pool/p/pan", 0.5)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for(lambda: figure(b"commands_total") - before + figure(b"dropped_commands_total") == count)
    assert osc.status()["dropped"] > 0


def test_a_client_that_never_reads_is_dropped_alone(daemon, osc, studio):
    studio.profile("large", **TONE, note="x" * 1_000_000)
    stalled = daemon.osc()
    stalled.send_packet(bundle(None, *[message("/profiles/get", "large")] * 45))
    wait_for(lambda: osc.status() and "does not read" in daemon.log())


def test_connections_are_limited_and_leave_nothing_behind(daemon, osc):
    before = daemon.descriptors()
    clients = [daemon.osc() for _ in range(256)]
    with pytest.raises(ConnectionError):
        clients[-1].sync()
    clients[-2].sync()
    for client in clients:
        client.close()
    wait_for(lambda: daemon.descriptors() <= before)


def test_two_slashes_stand_for_any_number_of_parts(daemon):
    osc, rpc = daemon.osc(), daemon.rpc()
    for name in "a", "pool":
        osc.run("/pools/add", name, "tone")
    for pattern, reached in [("//gain", "a pool master"), ("/pool//gain", "a pool"), ("//a/gain", "a"), ("//pool/gain", "pool"),
                             ("//pool//g*n", "a pool"), ("//master/gain", "master"), ("/*//?/gain", "a"), ("/pool/a///gain", "a")]:
        osc.run("//gain", 0)
        osc.run(pattern, -3)
        gains = {pool["name"]: pool["params"]["gain"] for pool in rpc.call("/pools/list")}
        gains["master"] = rpc.call("/scenes/current")["master"]["gain"]
        assert {name for name, gain in gains.items() if gain == -3} == set(reached.split()), pattern
    for pattern in "//", "//nothing", "/pool/a//", "//a/b/gain", "//delete", "//status":
        with pytest.raises(Refused, match="matches no address"):
            rpc.call(pattern, 1)
    osc.run("//on", 60)
    assert osc.status()["voices"] == 2


def test_at_takes_the_immediate_time_tag(daemon):
    osc = daemon.osc()
    osc.run("/pools/add", "p", "tone")
    at_once = b"/at\0,tsi\0\0\0\0" + (1).to_bytes(8, "big") + b"/pool/p/on\0\0" + (60).to_bytes(4, "big")
    osc.send_packet(at_once)
    osc.send_packet(bundle(time.time() + 1000, at_once))
    osc.sync()
    assert osc.status().items() >= {"voices": 1, "late": 0, "scheduled": 1}.items()
