"""One JACK client, as a program that jack.py starts, since a call into libjack can deadlock and only a process can be ended.

It reads pickled (method, arguments) from standard input, and answers each on standard output. It imports little, to start fast.
"""
import ctypes
import math
import os
import pickle
import signal
import sys
import time
from typing import Any, Callable, Optional

AUDIO, MIDI = b"32 bit float mono audio", b"8 bit raw midi"
NO_START_SERVER, SERVER_NAME = 1, 4
INPUT, OUTPUT = 1, 2
CLOSING_SECONDS = 5

POINTER, TEXT, FRAMES = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_uint32
PROCESS = ctypes.CFUNCTYPE(ctypes.c_int, FRAMES, POINTER)
QUIET = ctypes.CFUNCTYPE(None, TEXT)(lambda message: None)


def load_library() -> Any:
    lib = ctypes.CDLL("libjack.so.0")
    for name, result, *arguments in [
            ("client_open", POINTER, TEXT, ctypes.c_int, POINTER, TEXT),
            ("client_close", ctypes.c_int, POINTER),
            ("activate", ctypes.c_int, POINTER),
            ("set_process_callback", ctypes.c_int, POINTER, PROCESS, POINTER),
            ("set_buffer_size", ctypes.c_int, POINTER, FRAMES),
            ("frame_time", FRAMES, POINTER),
            ("last_frame_time", FRAMES, POINTER),
            ("connect", ctypes.c_int, POINTER, TEXT, TEXT),
            ("disconnect", ctypes.c_int, POINTER, TEXT, TEXT),
            ("port_register", POINTER, POINTER, TEXT, TEXT, ctypes.c_ulong, ctypes.c_ulong),
            ("port_name", TEXT, POINTER),
            ("port_by_name", POINTER, POINTER, TEXT),
            ("port_get_all_connections", ctypes.POINTER(TEXT), POINTER, POINTER),
            ("port_get_buffer", ctypes.POINTER(ctypes.c_float), POINTER, FRAMES),
            ("midi_clear_buffer", None, POINTER),
            ("midi_event_write", ctypes.c_int, POINTER, FRAMES, TEXT, ctypes.c_size_t)]:
        function = getattr(lib, "jack_" + name)
        function.restype, function.argtypes = result, arguments
    lib.jack_set_error_function(QUIET)
    lib.jack_set_info_function(QUIET)
    return lib


class Client:
    def __init__(self) -> None:
        self.lib = load_library()
        self.handle = None
        self.frame = 0  # the server's count, after the latest period that this client has seen
        self.waiting: list[tuple[int, bytes]] = []
        self.news: list = []

    def open(self, server: str, name: str) -> bool:
        self.handle = self.lib.jack_client_open(name.encode(), NO_START_SERVER | SERVER_NAME, None, server.encode())
        return bool(self.handle)

    def ask_jack(self, function: str, *arguments: Any) -> int:
        return getattr(self.lib, "jack_" + function)(self.handle, *arguments)

    def peers(self, port: str) -> Optional[set[str]]:
        found = self.lib.jack_port_by_name(self.handle, port.encode())
        if not found:
            return None
        names, peers = self.lib.jack_port_get_all_connections(self.handle, found), set()
        while names and names[len(peers)]:
            peers.add(names[len(peers)].decode())
        return peers

    def start(self, kind: bytes, direction: int, process: Callable[[int, int, Any], None]) -> str:
        """Calls process(first frame, frames, buffer) for a new port, and gives its name."""
        port = self.lib.jack_port_register(self.handle, b"port", kind, direction, 0)

        def callback(frames: int, _: Any) -> int:
            first = self.lib.jack_last_frame_time(self.handle)
            process(first, frames, self.lib.jack_port_get_buffer(port, frames))
            self.frame = first + frames
            return 0

        self.callback = PROCESS(callback)
        self.lib.jack_set_process_callback(self.handle, self.callback, None)
        assert self.lib.jack_activate(self.handle) == 0
        return self.lib.jack_port_name(port).decode()

    def record(self) -> str:
        """Its news is each period's first frame, the system's time when it came, and its samples."""
        return self.start(AUDIO, INPUT, lambda first, frames, buffer: self.news.append(
            (first, time.time(), ctypes.string_at(buffer, 4 * frames))))

    def oscillate(self, step: float, amplitude: float) -> str:
        def process(first: int, frames: int, buffer: Any) -> None:
            for i in range(frames):
                buffer[i] = amplitude * math.sin(step * (first + i))

        return self.start(AUDIO, OUTPUT, process)

    def play_midi(self) -> str:
        """Its news is the server's frame of each message."""
        def process(first: int, _: int, buffer: Any) -> None:
            self.lib.jack_midi_clear_buffer(buffer)
            if self.waiting:
                offset, data = self.waiting.pop()
                self.lib.jack_midi_event_write(buffer, offset, data, len(data))
                self.news.append(first + offset)

        return self.start(MIDI, OUTPUT, process)

    def send(self, offset: int, data: bytes) -> None:
        self.waiting.append((offset, data))

    def take_news(self) -> tuple[int, list]:
        return self.frame, [self.news.pop(0) for _ in range(len(self.news))]


def serve() -> None:
    client = Client()
    try:
        while sys.stdin.buffer.peek(1):
            method, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(client, method)(*arguments), sys.stdout.buffer)
            sys.stdout.buffer.flush()
    finally:
        signal.alarm(CLOSING_SECONDS)
        if client.handle:
            client.ask_jack("client_close")
    os._exit(0)


if __name__ == "__main__":
    serve()
