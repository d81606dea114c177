"""A belfryd on free ports, and clients for it that share no code with it.

    with Daemon(studio.folder, "--channels", 4) as daemon:
        daemon.osc().run("/pools/add", "p", "tone")
        assert daemon.rpc().call("/status")["pools"] == 1

Or import the `daemon` fixture, which has the studio's profiles.
"""
import asyncio
import contextlib
import http.client
import itertools
import json
import os
import re
import select
import socket
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Optional, Sequence

import pytest
import websockets

from conftest import BUILD

PATIENCE = 30  # seconds; only a failing test waits so long
NTP_EPOCH = 2208988800

Message = tuple[str, list]


class Refused(Exception):
    """The daemon answered with an error."""


class Double(float):
    """Travels as an OSC double; a plain float is sent in 32 bits."""


def wait_for(condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "the condition never held"
        time.sleep(0.02)
    return result


def loopback_hosts() -> list[str]:
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET6) as probe:
        probe.bind(("::1", 0))
        return ["127.0.0.1", "::1"]
    return ["127.0.0.1"]


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def counted(packet: bytes) -> bytes:
    return struct.pack(">I", len(packet)) + packet


def slipped(packet: bytes) -> bytes:
    return b"\xc0" + packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


def message(address: str, *args: Any) -> bytes:
    tags, data = ",", b""
    for arg in args:
        if isinstance(arg, (dict, list)):
            arg = json.dumps(arg)
        if isinstance(arg, bool):
            tags += "FT"[arg]
        elif isinstance(arg, str):
            tags, data = tags + "s", data + padded(arg.encode() + b"\0")
        elif isinstance(arg, bytes):
            tags, data = tags + "b", data + padded(counted(arg))
        else:
            tag = "d" if isinstance(arg, Double) else "i" if isinstance(arg, int) else "f"
            tags, data = tags + tag, data + struct.pack(">" + tag, arg)
    return padded(address.encode() + b"\0") + padded(tags.encode() + b"\0") + data


def bundle(when: Optional[float], *packets: bytes) -> bytes:
    """`when` is in seconds since 1970, or None for at once."""
    tag = 1 if when is None else (round(when * 2**32) + (NTP_EPOCH << 32)) % 2**64
    return b"#bundle\0" + struct.pack(">Q", tag) + b"".join(map(counted, packets))


def parse(packet: bytes) -> Message:
    def text(at: int) -> tuple[str, int]:
        end = packet.index(0, at)
        return packet[at:end].decode(), (end + 4) // 4 * 4

    address, at = text(0)
    tags, at = text(at)
    args: list = []
    for tag in tags[1:]:
        if tag == "s":
            value, at = text(at)
        else:
            (value,), at = struct.unpack_from(">" + tag, packet, at), at + struct.calcsize(tag)
        args.append(value)
    return address, args


class Osc:
    """`transport` is "udp", "tcp" (with a length prefix) or "slip"."""

    def __init__(self, host: str, port: int, transport: str, source: Optional[str] = None) -> None:
        self.transport = transport
        self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET,
                                    socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
        self.socket.settimeout(PATIENCE)
        if transport != "udp":
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if source:
            self.socket.bind((source, 0))
        self.socket.connect((host, port))
        self.reader = self.socket.makefile("rb")
        self.ids = itertools.count(1000)

    def close(self) -> None:
        self.reader.close()
        self.socket.close()

    def send_packet(self, packet: bytes) -> None:
        self.socket.sendall({"udp": bytes, "tcp": counted, "slip": slipped}[self.transport](packet))

    def send(self, address: str, *args: Any) -> None:
        self.send_packet(message(address, *args))

    def read(self, size: int) -> bytes:
        data = self.reader.read(size)
        if len(data) < size:
            raise ConnectionError("the daemon closed the connection")
        return data

    def receive(self) -> Message:
        if self.transport == "udp":
            return parse(self.socket.recv(65536))
        if self.transport == "tcp":
            return parse(self.read(*struct.unpack(">I", self.read(4))))
        assert self.read(1) == b"\xc0"
        escaped = b"".join(iter(lambda: self.read(1), b"\xc0"))
        return parse(escaped.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb"))

    def expect(self, address: str) -> list:
        """The arguments of the next message at that address. An /error on the way raises Refused."""
        while True:
            heard, args = self.receive()
            if heard == address:
                return args
            if heard == "/error":
                raise Refused(*args)

    def sync(self) -> None:
        number = next(self.ids)
        self.send("/sync", number)
        while self.expect("/synced") != [number]:
            pass

    def run(self, address: str, *args: Any) -> None:
        """Sends a command, and waits until it has taken effect."""
        self.send(address, *args)
        self.sync()

    def ask(self, address: str, *args: Any) -> list:
        self.send(address, *args)
        return self.expect(address + ".reply")

    def status(self) -> dict:
        args = self.ask("/status")
        return dict(zip(args[::2], args[1::2]))


class WebSocket:
    """A blocking client. It reads only while it is asked to."""

    def __init__(self, url: str, **options: Any) -> None:
        async def connect() -> Any:
            return await websockets.connect(url, max_size=None, ping_interval=None, close_timeout=0.2, **options)

        self.loop = asyncio.new_event_loop()
        self.ids = itertools.count(1)
        self.unread: list = []  # what came before an awaited response
        try:
            self.connection = self.wait(connect())
        except BaseException:
            self.loop.close()
            raise

    def wait(self, work: Any) -> Any:
        return self.loop.run_until_complete(asyncio.wait_for(work, PATIENCE))

    def close(self) -> None:
        if not self.loop.is_closed():
            self.connection.transport.abort()
            self.wait(self.connection.close())
            self.loop.close()

    def send(self, data: Any) -> None:
        self.wait(self.connection.send(data if isinstance(data, (str, bytes)) else json.dumps(data)))

    def receive(self) -> Any:
        """Parsed JSON, or the bytes of a binary message."""
        if self.unread:
            return self.unread.pop(0)
        data = self.wait(self.connection.recv())
        return data if isinstance(data, bytes) else json.loads(data)

    def request(self, method: str, *params: Any) -> dict:
        """The whole response."""
        number, passed = next(self.ids), []
        self.send({"jsonrpc": "2.0", "id": number, "method": method, "params": params})
        while not isinstance(heard := self.receive(), dict) or heard.get("id") != number:
            passed.append(heard)
        self.unread = passed
        return heard

    def call(self, method: str, *params: Any) -> Any:
        response = self.request(method, *params)
        if "error" in response:
            raise Refused(method, response["error"]["message"])
        return response["result"]

    def expect(self, method: str) -> Any:
        """The params of the next such notification."""
        while not isinstance(heard := self.receive(), dict) or heard.get("method") != method:
            pass
        return heard["params"]


class Daemon:
    """It runs on its own clock unless the flags say otherwise, and must end with status 0 unless killed."""

    def __init__(self, profiles: Path, *flags: Any, env: Optional[dict] = None, free_ports: bool = True,
                 launcher: Sequence = (), build: Path = BUILD) -> None:
        """`launcher` is a command that execs the rest of its arguments."""
        ports = ["--osc-port", 0, "--http-port", 0] if free_ports else []
        command = [*launcher, build / "belfryd", "--driver", "clock", "--profiles", profiles, *ports, *flags]
        self.clients = contextlib.ExitStack()
        self.log_file = tempfile.TemporaryFile()
        self.process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=self.log_file,
                                        env={**os.environ, **(env or {})}, text=True)
        with self.process.stdout as output:
            self.ready_line = output.readline() if select.select([output], [], [], PATIENCE)[0] else ""
        ready = re.match(r"belfryd ready: (http://\[?(.+?)\]?:\d+/) osc=(\d+) http=(\d+)", self.ready_line)
        if not ready:
            self.kill()
            raise RuntimeError(f"belfryd did not start: {self.log()}")
        self.url, self.host = ready[1], ready[2]
        self.osc_port, self.http_port = int(ready[3]), int(ready[4])

    def __enter__(self) -> "Daemon":
        return self

    def __exit__(self, *_: Any) -> None:
        self.stop()

    def log(self) -> str:
        return os.pread(self.log_file.fileno(), 1 << 20, 0).decode(errors="replace")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> None:
        try:
            if self.process.returncode is None:
                self.process.terminate()
                assert self.process.wait(PATIENCE) == 0, self.log()
        finally:
            self.kill()
            self.clients.close()

    def osc(self, transport: str = "tcp", source: Optional[str] = None) -> Osc:
        return self.clients.enter_context(contextlib.closing(Osc(self.host, self.osc_port, transport, source)))

    def rpc(self, path: str = "api", **options: Any) -> WebSocket:
        return self.clients.enter_context(contextlib.closing(WebSocket("ws" + self.url[4:] + path, **options)))

    def get(self, path: str, method: str = "GET", **headers: str) -> tuple[int, Any, bytes]:
        """The status, headers and body. Write X_Name for the header X-Name."""
        with contextlib.closing(http.client.HTTPConnection(self.host, self.http_port, PATIENCE)) as connection:
            connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def resident_bytes(self) -> int:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def bound_addresses(self) -> list[tuple[str, str, int]]:
        """(protocol, host, port) of each listening socket, as the kernel has them."""
        own = set()
        for link in Path(f"/proc/{self.process.pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                own.add(os.readlink(link))
        found = []
        for table in filter(Path.exists, (Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6"))):
            for row in map(str.split, table.read_text().splitlines()[1:]):
                if f"socket:[{row[9]}]" in own and row[2].endswith(":0000"):
                    host, port = row[1].split(":")
                    packed = b"".join(struct.pack("=I", int(word, 16)) for word in re.findall(".{8}", host))
                    family = socket.AF_INET if len(packed) == 4 else socket.AF_INET6
                    found.append((table.name[:3], socket.inet_ntop(family, packed), int(port, 16)))
        return sorted(found)


@pytest.fixture
def daemon(studio: Any) -> Iterator[Daemon]:
    with Daemon(studio.folder) as running:
        yield running
