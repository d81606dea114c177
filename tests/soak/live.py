"""live.py FOLDER SECONDS runs belfryd under JACK, in a scratch copy of tests/soak/gallery, while clients come and go.

Time passes in rounds. After each, playing pauses with no panic, and then no voice may sound, nothing may be
scheduled and every connection must be gone. Memory may not grow from the first third of the rounds to the last.
"""
import collections
import contextlib
import json
import random
import socket
import struct
import sys
import time
from pathlib import Path
from typing import Callable

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from daemon import Daemon, Osc, WebSocket, bundle, counted, message, wait_for
from jack import JackServer, jack_lock

ROUNDS = 6  # at least
LONGEST_ROUND = 20  # seconds
RESIDENT_SLACK = 2 << 20
EDITS = {"tube": "modes", "singer": "formants", "harp": "decays", "gong": "modes", "box": "response"}


class Visitors:
    """Each visit opens a connection of its own, and has released its notes by the time it leaves."""

    def __init__(self, daemon: Daemon, jack: JackServer, folder: Path) -> None:
        self.daemon, self.jack = daemon, jack
        self.profiles = {name: json.loads((folder / f"{name}.json").read_text()) for name in EDITS}
        self.random = random.Random(1)
        self.counts: collections.Counter = collections.Counter()

    def osc(self, transport: str) -> contextlib.closing:
        return contextlib.closing(Osc(self.daemon.host, self.daemon.osc_port, transport))

    def rpc(self) -> contextlib.closing:
        return contextlib.closing(WebSocket(f"ws{self.daemon.url[4:]}api"))

    def performer(self) -> None:
        with self.osc(self.random.choice(["udp", "tcp", "slip"])) as osc:
            # Not the key that the scene's loop holds under an id: an off for it would release the loop's note, which
            # is the older, and leave this one held.
            for note in self.random.sample([key for key in range(48, 72) if key != 57], 6):
                osc.send("/pool/*/on", note, 0.3)
                osc.send("/pool/choir/pan", self.random.uniform(-1, 1), 0.2)
                osc.send_packet(bundle(time.time() + self.random.uniform(0, 0.4), message("/pool/*/off", note)))
            osc.send("/subscribe", "changes")
            osc.sync()

    def designer(self) -> None:
        name = self.random.choice(list(EDITS))
        point = self.profiles[name][EDITS[name]][0]
        point["hz"] = round(point["hz"]) + self.random.uniform(-0.4, 0.4)
        with self.rpc() as rpc:
            rpc.call("/subscribe", "changes", "log")
            rpc.call("/profiles/achieved", self.profiles[name])
            rpc.call("/profiles/preview", name, self.profiles[name])
            rpc.call("/profiles/put", name, self.profiles[name])

    def listener(self) -> None:
        with self.rpc() as rpc:
            rpc.call("/subscribe", "audio", "meters")
            rpc.expect("/meters")

    def curator(self) -> None:
        with self.rpc() as rpc:
            rpc.call("/scenes/load", self.random.choice(["hall", "garden"]))
            rpc.call("/scenes/save", "latest")

    def monitor(self) -> None:
        for path in "/metrics", "/pool/choir", "/?HOST_INFO":
            assert self.daemon.get(path)[0] == 200

    def dropout(self) -> None:
        """Is cut off in the middle of a packet, with answers still to come."""
        with self.osc("tcp") as osc:
            osc.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            osc.send("/profiles/info")
            osc.send("/after", 0.3, "/status")
            osc.send("/no/such/address")
            osc.socket.sendall(counted(message("/pool/choir/on", 60))[:-3])

    def keyboard(self) -> None:
        """Is unplugged with a key and the pedal down."""
        with self.jack.keyboard() as keyboard:
            keyboard.send(0xB2, 64, 127)
            keyboard.send(0x92, 64, 80)

    def warm_up(self) -> None:
        """Fills what is meant to fill once: the cache of 32 idle designs, and the heap of each builder."""
        for _ in range(5):
            for visit in [self.designer] * 8 + [self.curator, self.listener, self.performer]:
                visit()

    def come_and_go(self, seconds: float) -> None:
        visits: list[Callable[[], None]] = [self.performer] * 8 + [self.designer, self.listener, self.dropout] * 2
        visits += [self.curator, self.monitor, self.keyboard]
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for visit in self.random.sample(visits, len(visits)):
                visit()
                self.counts[visit.__name__] += 1
                time.sleep(0.02)


def never_close(folder: Path) -> None:
    """The real time of day must not silence the gallery, or switch its scene during a pause."""
    path = folder / "scenes/hall.json"
    scene = json.loads(path.read_text())
    del scene["auto"]["quiet"], scene["auto"]["timetable"]
    path.write_text(json.dumps(scene))


def soak(daemon: Daemon, jack: JackServer, folder: Path, seconds: float) -> str:
    owner, visitors = daemon.osc(), Visitors(daemon, jack, folder)
    wait_for(lambda: owner.status()["driver"] == "jack")
    descriptors = daemon.descriptors()
    start = time.monotonic()
    visitors.warm_up()
    seconds = max(seconds - (time.monotonic() - start), seconds / 2)
    rounds = max(ROUNDS, round(seconds / LONGEST_ROUND))
    resident = []
    for _ in range(rounds):
        owner.run("/auto/resume")
        visitors.come_and_go(seconds / rounds)
        owner.run("/pool/choir/on", 60)
        with jack.recorder() as recorder:
            wait_for(lambda: 0.001 < abs(recorder.next(0.05)).max() <= 1)
        owner.run("/pool/choir/off", 60)
        owner.run("/auto/pause")
        wait_for(lambda: {"voices": 0, "scheduled": 0, "driver": "jack"}.items() <= owner.status().items())
        wait_for(lambda: daemon.descriptors() <= descriptors)
        resident.append(daemon.resident_bytes())
    first, last = max(resident[:rounds // 3]), min(resident[-(rounds // 3):])
    assert last <= first + RESIDENT_SLACK, f"resident memory grew, in kB: {[size >> 10 for size in resident]}"
    assert owner.status()["dropped"] == 0
    return (f"live: {rounds} rounds and {sum(visitors.counts.values())} visits; resident {first >> 10} kB at most in the "
            f"first third, and {last >> 10} to {max(resident[-(rounds // 3):]) >> 10} kB in the last")


def main(folder: Path, seconds: float) -> None:
    never_close(folder)
    with jack_lock(), JackServer() as jack:
        jack.start()
        with Daemon(folder, *jack.flags, "--scene", "hall", "--state", folder / "state") as daemon:
            try:
                print(soak(daemon, jack, folder, seconds))
            except AssertionError:
                print(daemon.log(), daemon.rpc().call("/pools/list"), daemon.rpc().call("/status"), sep="\n")
                raise


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
