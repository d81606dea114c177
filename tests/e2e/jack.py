"""A private JACK server with the dummy driver, and small clients that play into it and record from it.

    from jack import jack  # the fixture

    def test_it_sounds(studio, jack):
        with Daemon(studio.folder, *jack.flags) as daemon, jack.recorder("belfry:out_1") as recorder:
            ...
            samples = recorder.take(seconds=1)

Other programs find the server through `jack.env`. A machine has eight slots for server names, and a killed
server keeps its slot, so the names are fixed and tests take turns under a file lock.
"""
import contextlib
import errno
import fcntl
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np
import pytest

import jack_client
from daemon import PATIENCE, wait_for
from supervision import clock_stopped

SERVER_NAMES = ("belfry-test", "belfry-test-2")


class Client:
    """It lives in a process of its own, which is ended if it does not answer or does not close."""

    def __init__(self, server: str, name: str) -> None:
        self.name = name
        self.news: list = []
        self.process = subprocess.Popen([sys.executable, "-IS", jack_client.__file__], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE)
        wait_for(lambda: self.call("open", server, name))

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *_: Any) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.communicate(timeout=jack_client.CLOSING_SECONDS)
        self.process.kill()
        self.process.wait()

    def call(self, method: str, *arguments: Any) -> Any:
        """Runs a method of jack_client.Client."""
        pickle.dump((method, arguments), self.process.stdin)
        self.process.stdin.flush()
        if not select.select([self.process.stdout], [], [], PATIENCE)[0]:
            self.process.kill()
            raise TimeoutError(f"the JACK client {self.name} hung in {method}{arguments}")
        return pickle.load(self.process.stdout)

    @property
    def frame(self) -> int:
        """The server's count, after the latest period that this client has seen. It also brings `news` up to date."""
        frame, news = self.call("take_news")
        self.news += news
        return frame

    def attach(self, source: str, sink: str) -> None:
        # The daemon may have restored the connection of an earlier client with this name.
        wait_for(lambda: self.call("ask_jack", "connect", source.encode(), sink.encode()) in (0, errno.EEXIST))
        wait_for(lambda: sink in self.call("peers", source))
        connected = self.frame
        wait_for(lambda: self.frame > connected)


class Period(NamedTuple):
    first: int  # the server's frame
    came: float  # the system's time when the recorder got it
    samples: np.ndarray


class Recorder(Client):
    def __init__(self, server: str, rate: int, port: str) -> None:
        super().__init__(server, "recorder")
        self.rate, self.port = rate, self.call("record")
        self.listen(port)

    def listen(self, port: str) -> None:
        self.attach(port, self.port)
        self.start = self.frame

    def periods(self) -> list[Period]:
        """All since it was connected."""
        now = self.frame
        return [Period(first, came, np.frombuffer(data, np.float32)) for first, came, data in self.news
                if self.start <= first < now]

    def between(self, start: int, end: int) -> np.ndarray:
        """The samples between two of the server's frames, once they have passed."""
        wait_for(lambda: self.frame >= end, PATIENCE + (end - self.frame) / self.rate)
        samples = np.zeros(end - start)
        for first, _, data in self.news:
            low, high = max(first, start), min(first + len(data) // 4, end)
            if low < high:
                samples[low - start:high - start] = np.frombuffer(data, np.float32)[low - first:high - first]
        return samples

    def take(self, seconds: float) -> np.ndarray:
        """All since it was connected, up to `seconds` from now."""
        return self.between(self.start, self.frame + round(seconds * self.rate))

    def next(self, seconds: float) -> np.ndarray:
        """From now on."""
        start = self.frame
        return self.between(start, start + round(seconds * self.rate))


class Keyboard(Client):
    def __init__(self, server: str, port: str) -> None:
        super().__init__(server, "keyboard")
        self.attach(self.call("play_midi"), port)

    def send(self, *data: int, offset: int = 0) -> int:
        """Sends a message `offset` frames into the next period, and gives the server's number of that frame."""
        count = len(self.news)
        self.call("send", offset, bytes(data))
        wait_for(lambda: self.frame and len(self.news) > count)
        return self.news[-1]


class Oscillator(Client):
    def __init__(self, server: str, rate: int, port: str, hz: float, amplitude: float) -> None:
        super().__init__(server, "oscillator")
        self.attach(self.call("oscillate", 2 * np.pi * hz / rate, amplitude), port)


class JackServer:
    """It can be stopped and started again. Use it within jack_lock()."""

    def __init__(self, name: str = SERVER_NAMES[0]) -> None:
        assert name in SERVER_NAMES
        self.name, self.rate = name, 0
        self.process: Optional[subprocess.Popen] = None
        self.env = {"JACK_DEFAULT_SERVER": name, "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1"}
        self.flags = ["--driver", "auto", "--jack-server", name]

    def __enter__(self) -> "JackServer":
        return self

    def __exit__(self, *_: Any) -> None:
        self.stop()

    def start(self, rate: int = 48000, period: int = 512, realtime: bool = False) -> None:
        # In synchronous mode, with a long timeout, no client misses a period on a busy machine.
        command = ["jackd", "-n", self.name, "-R" if realtime else "-r", "-S", "-t", 2000, "-p", 256,
                   "-d", "dummy", "-r", rate, "-p", period, "-C", 2, "-P", 4]
        self.rate = rate
        self.process = subprocess.Popen(list(map(str, command)), env={**os.environ, **self.env},
                                        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(lambda: self.peers("system:playback_1") is not None)

    def stop(self, how: int = signal.SIGTERM) -> None:
        if self.process:
            self.process.send_signal(how)
            self.process.send_signal(signal.SIGCONT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
            self.process.kill()
            self.process.wait()
        self.process = None

    def peers(self, port: str) -> Optional[set[str]]:
        """What a port is connected to; None if there is no such port."""
        with Client(self.name, "patchbay") as client:
            return client.call("peers", port)

    def connect(self, source: str, sink: str, connected: bool = True) -> None:
        with Client(self.name, "patchbay") as client:
            assert client.call("ask_jack", "connect" if connected else "disconnect", source.encode(), sink.encode()) == 0

    def set_period(self, frames: int) -> None:
        with Client(self.name, "patchbay") as client:
            assert client.call("ask_jack", "set_buffer_size", frames) == 0

    def recorder(self, port: str = "belfry:out_1") -> Recorder:
        return Recorder(self.name, self.rate, port)

    def keyboard(self, port: str = "belfry:midi_in") -> Keyboard:
        return Keyboard(self.name, port)

    def oscillator(self, port: str, hz: float, amplitude: float) -> Oscillator:
        return Oscillator(self.name, self.rate, port, hz, amplitude)


@contextlib.contextmanager
def jack_lock() -> Iterator[None]:
    with open(Path(tempfile.gettempdir(), f"belfry-test-jack-{os.getuid()}.lock"), "w") as lock:
        with clock_stopped():
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@pytest.fixture
def jack() -> Iterator[JackServer]:
    """A running server at 48 kHz."""
    with jack_lock(), JackServer() as server:
        server.start()
        yield server
