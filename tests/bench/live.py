"""The rows for a daemon under a JACK server of its own, with the dummy driver, real-time where that is allowed."""
import contextlib
import json
import math
import random
import select
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daemon import Daemon, Osc, WebSocket, wait_for
from jack import JackServer, jack_lock
from players import RATE, Belfry, shipped
from timing import BenchError
from workloads import BELL

PERIOD, SHORT_PERIOD = 256, 64
GRACE_SECONDS = 0.002
STEPS = 100  # a performance sends its messages so many times a second
WHEEL_LOAD, WHEEL_SECONDS, NOTE_SECONDS = 0.3, 20, 4
STRESS_LOAD, STRESS_SECONDS = 0.5, 15
ZONES = 44


@contextlib.contextmanager
def jack_server(period: int) -> Iterator[JackServer]:
    with jack_lock(), JackServer() as jack:
        jack.start(RATE, period, realtime=True)
        yield jack


def start(belfry: Belfry, jack: JackServer, env: dict[str, str] | None = None) -> Daemon:
    daemon = Daemon(belfry.folder, *jack.flags, "--threads", 1, env=env, build=belfry.programs)
    client = daemon.osc()
    wait_for(lambda: client.status()["driver"] == "jack")
    return daemon


def paced(seconds: float) -> Iterator[int]:
    began = time.monotonic()
    for step in range(round(seconds * STEPS)):
        time.sleep(max(0, began + step / STEPS - time.monotonic()))
        yield step


class CallbackTimer:
    """Reads the processor time of a daemon's callbacks through callback_timer.c, so that any build can be measured."""

    def __init__(self, folder: Path) -> None:
        preload, times = folder / "callback_timer.so", folder / "callback_times"
        if not preload.exists():
            subprocess.run(["cc", "-O2", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", preload,
                            Path(__file__).with_name("callback_timer.c"), "-ldl"], check=True)
        times.write_bytes(bytes(8 << 17))
        self.times = np.memmap(times, np.int64, "r")
        self.env = {"LD_PRELOAD": str(preload), "CALLBACK_TIMES": str(times)}
        self.first = 0

    def restart(self) -> None:
        self.first = int(self.times[0])

    def loads(self, period: int) -> np.ndarray:
        """Each callback's share of its period, since the restart."""
        if self.times[0] == self.first:
            raise BenchError("no JACK callback was timed")
        return np.array(self.times[1 + self.first:1 + self.times[0]]) * 1e-9 * RATE / period


def play_under_wheel(belfry: Belfry, jack: JackServer, voices: int, seconds: float) -> tuple[np.ndarray, dict]:
    """The pedal is down, so each note sounds until its voice is taken for another. Gives the loads and the status."""
    timer, chance, played = CallbackTimer(belfry.folder), random.Random(1), 0.0
    with start(belfry, jack, timer.env) as daemon:
        control = daemon.osc()
        control.run("/pools/add", "p", "piano", voices)
        control.send("/midi", 0xB0, 64, 127)
        for step in paced(1 + seconds):
            # The first second fills the pool.
            if step == STEPS:
                timer.restart()
            before, played = played, played + voices / STEPS / (1 if step < STEPS else NOTE_SECONDS)
            for _ in range(int(before), int(played)):
                key = chance.randrange(36, 84)
                control.send("/midi", 0x90, key, chance.randrange(60, 110))
                control.send("/midi", 0x80, key, 0)
            position = 8192 + round(8191 * math.sin(math.pi * step / STEPS))
            control.send("/midi", 0xE0, position & 127, position >> 7)
        return timer.loads(SHORT_PERIOD), control.status()


def wheel(belfry: Belfry) -> str:
    belfry.store("piano", shipped("piano"))
    with jack_server(SHORT_PERIOD) as jack:
        voices = 60
        for _ in range(3):
            load = play_under_wheel(belfry, jack, voices, 1.5)[0].mean()
            voices = max(1, round(voices * WHEEL_LOAD / load))
        loads, status = play_under_wheel(belfry, jack, voices, WHEEL_SECONDS)
    return (f"{voices:,} notes at a mean load of {loads.mean():.0%}; the 99.9th percentile is "
            f"{np.percentile(loads, 99.9) / loads.mean():.1f} times the mean; {status['shed']} voices shed")


def store_grand(belfry: Belfry, name: str, variant: int) -> None:
    """No two zones are equal, in this piano or in another variant, so each has to be designed."""
    models = [zone["profile"] for zone in shipped("piano")["zones"]]
    belfry.store(name, {"kind": "zones", "zones": [
        {"low": 21 + 2 * k, "high": 22 + 2 * k,
         "profile": {**models[k * len(models) // ZONES], "inharmonicity": 1e-4 + 1e-6 * (k + ZONES * variant)}}
        for k in range(ZONES)]})


def loading(belfry: Belfry) -> str:
    """Times a note with a query behind it, again and again, for as long as a piano is loading."""
    names = [f"grand-{variant}" for variant in range(3)]
    for variant, name in enumerate(names):
        store_grand(belfry, name, variant)
    waits, loads = [], []
    with jack_server(PERIOD) as jack, start(belfry, jack) as daemon:
        loader, player = daemon.osc(), daemon.osc()
        player.run("/pools/add", "p", "handbell")
        for name in names:
            began = time.perf_counter()
            loader.send("/pools/add", name, name)
            loader.send("/sync", 1)
            while not select.select([loader.socket], [], [], 0.002)[0]:
                sent = time.perf_counter()
                player.send("/pool/p/on", 69)
                player.status()
                waits.append(time.perf_counter() - sent)
            loader.expect("/synced")
            loads.append(time.perf_counter() - began)
    return f"{np.percentile(waits, 99) * 1000:,.1f} ms at the 99th percentile; the piano takes {np.median(loads):.2f} s"


def second_pool(belfry: Belfry) -> str:
    """The answer to /sync waits for the audio thread, so the period is short."""
    store_grand(belfry, "grand", 0)
    times: list[float] = []
    with jack_server(SHORT_PERIOD) as jack, start(belfry, jack) as daemon:
        control = daemon.osc()
        control.run("/pools/add", "first", "grand")
        while len(times) < 21 and sum(times) < 3:
            time.sleep(0.05)
            began = time.perf_counter()
            control.run("/pools/add", f"p{len(times)}", "grand")
            times.append(time.perf_counter() - began)
    return f"{np.median(times) * 1000:,.1f} ms at the median, and {max(times) * 1000:,.1f} ms at worst"


def first_notes(belfry: Belfry) -> str:
    """Sends each key's first note over UDP, with no time tag, at a random point of a period."""
    belfry.store("piano", shipped("piano"))
    delays, in_time = [], 0
    with jack_server(PERIOD) as jack, start(belfry, jack) as daemon, jack.recorder() as recorder:
        control, notes = daemon.osc(), daemon.osc("udp")
        control.run("/pools/add", "p", "piano")
        for note in range(21, 109):
            time.sleep(0.03 + random.uniform(0, PERIOD / RATE))
            sent = recorder.call("ask_jack", "frame_time")
            notes.send("/pool/p/on", note)
            end = sent + 8 * PERIOD
            while not len(heard := np.flatnonzero(recorder.between(sent, end))):
                if (end := end + 8 * PERIOD) > sent + RATE:
                    raise BenchError(f"note {note} did not sound")
            onset = sent + int(heard[0])
            first_period = sent + GRACE_SECONDS * RATE + (recorder.start - sent - GRACE_SECONDS * RATE) % PERIOD
            in_time += onset < first_period + PERIOD
            delays.append((onset - sent) / RATE * 1000)
            control.run("/panic")
    return (f"{in_time} start by the first period that begins {GRACE_SECONDS * 1000:g} ms after sending; "
            f"{np.median(delays):.1f} ms at the median, and {max(delays):.1f} ms at worst")


def fill(control: Osc, voices: int) -> None:
    control.run("/pools/add", "p", "bench", voices)
    for first in range(0, voices, 50):
        for voice in range(first, min(first + 50, voices)):
            control.send("/pool/p/on", 48 + 12 * voice / voices, 0.001, "pan", math.sin(voice))
        control.sync()


def upload(client: WebSocket, control: Osc, belfry: Belfry) -> int:
    belfry.store("church-bell", shipped("church-bell"))
    recording = belfry.folder / "recording.wav"
    subprocess.run([belfry.programs / "belfry", "render", belfry.folder / "church-bell.json", "-o", recording,
                    "--channels", "1", "--seconds", "10"], check=True, capture_output=True)
    sound = recording.read_bytes()
    number = client.call("/fit/begin", "bell.wav", len(sound))["id"]
    for offset in range(0, len(sound), 1 << 18):
        control.run("/fit/upload", number, offset, sound[offset:offset + (1 << 18)])
    return number


def play_under_stress(belfry: Belfry, jack: JackServer, voices: int, seconds: float) -> tuple[np.ndarray, dict]:
    """Gives the loads and the status."""
    timer = CallbackTimer(belfry.folder)
    with start(belfry, jack, timer.env) as daemon:
        control, client = daemon.osc(), daemon.rpc()
        number = upload(client, control, belfry)
        fill(control, voices)
        control.run("/pools/add", "edited", "edited")
        timer.restart()
        for step in paced(seconds):
            for pool in "p", "p", "edited":
                control.send(f"/pool/{pool}/on", random.uniform(48, 60), 0.001)
            if step % 10 == 0:
                control.send("/profiles/put", "edited", json.dumps({"format": 1, **BELL, "pitch_hz": 200 + step / 1000}))
                if client.call("/fit/status", number)["state"] not in ("waiting", "fitting"):
                    client.call("/fit/start", number, "bell")
        return timer.loads(PERIOD), control.status()


def stress(belfry: Belfry) -> str:
    """The fit and the voices share a cache, so short runs of the whole stress find how many voices make the load."""
    for name in "bench", "edited":
        belfry.store(name, BELL)
    with jack_server(PERIOD) as jack:
        voices = 1000
        for _ in range(2):
            voices = min(round(voices * STRESS_LOAD / play_under_stress(belfry, jack, voices, 2)[0].mean()), 60_000)
        loads, status = play_under_stress(belfry, jack, voices, STRESS_SECONDS)
    return (f"{voices:,} bells at a mean load of {loads.mean():.0%}; {np.percentile(loads, 99.9):.0%} at the 99.9th "
            f"percentile; {status['xruns']} xruns, {status['shed']} voices shed")
