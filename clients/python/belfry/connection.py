"""Commands, answers and refusals, as OSC over TCP, on which nothing is lost."""
import collections
import contextlib
import itertools
import json
import socket
import time
from typing import Any, Callable, Iterator, Optional, Sequence

from .osc import Argument, Message, decode_message, encode_bundle, encode_message, sized

MAX_NOTIFICATIONS = 10_000  # unread; past that the oldest are forgotten
NAME_LISTS = ("/profiles/list", "/scenes/list")
JSON_NOTIFICATIONS = ("/meters", "/log")


class Refused(ValueError):
    """The daemon refused a command, which then changed nothing. `others` are the refusals that came with it."""

    def __init__(self, address: str, cause: str, others: Sequence["Refused"] = ()) -> None:
        super().__init__(address, cause)
        self.address, self.cause, self.others = address, cause, list(others)

    def __str__(self) -> str:
        return f"{self.address}: {self.cause}" + (f" (and {len(self.others)} more)" if self.others else "")


def answer_of(address: str, args: list[Any]) -> Any:
    if address == "/status":
        return dict(zip(args[::2], args[1::2]))
    if address in NAME_LISTS:
        return args
    return json.loads(args[0]) if isinstance(args[0], str) and args[0].startswith(("{", "[")) else args[0]


class Connection:
    """For one thread at a time. Whatever waits raises TimeoutError after `timeout` seconds, or ConnectionError."""

    def __init__(self, host: str = "127.0.0.1", port: int = 7770, timeout: float = 30) -> None:
        self.timeout = timeout
        self._socket = socket.create_connection((host, port), timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._input = bytearray()
        self._sync_ids = itertools.count(1)
        self._unsynced = False
        self._bundles: list[list[bytes]] = []
        self._refusals: list[Refused] = []
        self._notifications: collections.deque[Message] = collections.deque(maxlen=MAX_NOTIFICATIONS)

    def close(self) -> None:
        self._socket.close()

    def send(self, address: str, *args: Argument) -> None:
        """Does not wait. A refusal is raised by the next thing that does."""
        self._send_packet(encode_message(address, args))

    def send_at(self, when: float, address: str, *args: Argument) -> None:
        """The command takes effect on the sample at `when`, a time as time.time() gives it."""
        with self.bundle(when):
            self.send(address, *args)

    @contextlib.contextmanager
    def bundle(self, when: Optional[float] = None) -> Iterator[None]:
        """What is sent within takes effect together, at `when` or at once. After an exception none of it is sent."""
        self._bundles.append([])
        try:
            yield
        finally:
            packets = self._bundles.pop()
        self._send_packet(encode_bundle(when, packets))

    def sync(self) -> None:
        """Waits until all that was sent has taken effect or joined the schedule, and raises Refused if any has not."""
        self._require_no_bundle()
        synced = Message("/synced", [next(self._sync_ids)])
        self.send("/sync", *synced.args)
        self._await(lambda message: message == synced)
        self._unsynced = False
        self._raise_refusals()

    def call(self, address: str, *args: Argument) -> None:
        """Sends a command and waits for it. Within a bundle, it only sends."""
        self.send(address, *args)
        if not self._bundles:
            self.sync()

    def query(self, address: str, *args: Argument) -> Any:
        """The answer, as lists and dictionaries."""
        self._require_no_bundle()
        if self._unsynced:
            self.sync()
        self.send(address, *args)
        try:
            answer = self._await(lambda message: message.address == address + ".reply" or
                                 (message.address == "/error" and message.args[0] == address))
        except TimeoutError:
            raise TimeoutError(f"no answer to {address}; if it is not a query, use call()") from None
        self._unsynced = False
        if answer.address == "/error":
            raise Refused(answer.args[0], answer.args[1])
        return answer_of(address, answer.args)

    def receive(self, timeout: Optional[float] = None) -> Optional[Message]:
        """The next notification, or None once `timeout` seconds have passed. With none it waits for ever."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while not self._notifications and not self._refusals:
            if (message := self._read(deadline)) is None:
                return None
            self._keep(message)
        self._raise_refusals()
        return self._notifications.popleft()

    def _require_no_bundle(self) -> None:
        if self._bundles:
            raise RuntimeError("nothing can be waited for within a bundle, which is sent only at its end")

    def _raise_refusals(self) -> None:
        if self._refusals:
            (first, *others), self._refusals = self._refusals, []
            raise Refused(first.address, first.cause, others)

    def _send_packet(self, packet: bytes) -> None:
        if self._bundles:
            self._bundles[-1].append(packet)
            return
        self._unsynced = True
        self._socket.settimeout(self.timeout)
        try:
            self._socket.sendall(sized(packet))
        except BaseException:
            self.close()  # half a packet would garble all that follows
            raise

    def _keep(self, message: Message) -> None:
        if message.address == "/error":
            self._refusals.append(Refused(message.args[0], message.args[1]))
        elif message.address in JSON_NOTIFICATIONS:
            self._notifications.append(Message(message.address, [json.loads(message.args[0])]))
        elif message.address.endswith(".reply"):
            self._notifications.append(Message(message.address, [answer_of(message.address.removesuffix(".reply"), message.args)]))
        elif message.address != "/synced":
            self._notifications.append(message)

    def _await(self, is_wanted: Callable[[Message], bool]) -> Message:
        deadline = time.monotonic() + self.timeout
        while (message := self._read(deadline)) is not None:
            if is_wanted(message):
                return message
            self._keep(message)
        raise TimeoutError(f"belfryd did not answer within {self.timeout:g} s")

    def _read(self, deadline: Optional[float]) -> Optional[Message]:
        while len(self._input) < (end := 4 + int.from_bytes(self._input[:4], "big")):
            self._socket.settimeout(None if deadline is None else max(deadline - time.monotonic(), 0))
            try:
                data = self._socket.recv(1 << 16)
            except (socket.timeout, BlockingIOError):
                return None
            if not data:
                raise ConnectionError("belfryd closed the connection")
            self._input += data
        packet = bytes(self._input[4:end])
        del self._input[:end]
        return decode_message(packet)
