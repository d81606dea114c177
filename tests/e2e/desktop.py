"""A private PipeWire with the devices `first` and `second`, which reaches no sound card and no other server.

    def test_it_sounds(studio, desktop):
        with Daemon(studio.folder, "--driver", "auto", env=desktop.env) as daemon:
            samples = desktop.record("first", 0.2)
"""
import contextlib
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pytest

from daemon import PATIENCE, wait_for

# For WirePlumber 0.4, and for 0.5.
NO_HARDWARE = {
    "main.lua.d/89-no-hardware.lua": "for _, monitor in pairs({alsa_monitor, v4l2_monitor, libcamera_monitor}) do\n"
                                     "  monitor.enable = function() end\nend\n",
    "wireplumber.conf.d/no-hardware.conf": "wireplumber.profiles = { main = { hardware.audio = disabled "
                                           "hardware.bluetooth = disabled hardware.video-capture = disabled } }\n",
}


def private_environment(home: Path) -> dict:
    """In it there is no PipeWire, JACK server or RTKit, and ALSA's default device does not exist."""
    (home / ".asoundrc").write_text("pcm.!default missing\n")
    return {**dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "PIPEWIRE_RUNTIME_DIR", "XDG_STATE_HOME", "XDG_CONFIG_HOME"), str(home)),
            "PIPEWIRE_REMOTE": "pipewire-0", "JACK_DEFAULT_SERVER": "belfry-none", "JACK_NO_START_SERVER": "1",
            "PIPEWIRE_DLCLOSE": "false",  # or the sanitizer takes the globals of an unloaded libdbus for leaks
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/bus", "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={home}/none"}


class Desktop:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.env = private_environment(home)
        self.servers = contextlib.ExitStack()
        for name, text in NO_HARDWARE.items():
            (home / "wireplumber" / name).parent.mkdir(parents=True)
            (home / "wireplumber" / name).write_text(text)

    @contextlib.contextmanager
    def running(self, *command: Any) -> Iterator[subprocess.Popen]:
        with subprocess.Popen(list(map(str, command)), env={**os.environ, **self.env}, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, *command: Any) -> str:
        return subprocess.run(list(map(str, command)), env={**os.environ, **self.env}, capture_output=True, text=True,
                              timeout=PATIENCE).stdout

    def start(self, devices: tuple = ("first", "second")) -> None:
        self.servers.enter_context(self.running("dbus-daemon", "--session", "--address", self.env["DBUS_SESSION_BUS_ADDRESS"]))
        wait_for((self.home / "bus").exists)
        self.servers.enter_context(self.running("pipewire"))
        wait_for(lambda: self.run("pw-cli", "info", 0))
        self.servers.enter_context(self.running("wireplumber"))
        wait_for(lambda: "default" in self.run("pw-metadata"))
        self.choose("first")
        for name in devices:
            self.plug(name)

    def stop(self) -> None:
        self.servers.close()
        (self.home / "bus").unlink(missing_ok=True)

    def plug(self, name: str, positions: str = "FL FR") -> None:
        self.run("pw-cli", "create-node", "adapter", f"{{ factory.name=support.null-audio-sink node.name={name} "
                 f"media.class=Audio/Sink object.linger=true audio.position=[{positions}] }}")
        wait_for(lambda: f"{name}:playback_{positions.split()[-1]}" in self.run("pw-link", "-i"))

    def unplug(self, name: str) -> None:
        self.run("pw-cli", "destroy", name)

    def choose(self, name: str) -> None:
        self.run("pw-metadata", 0, "default.configured.audio.sink", json.dumps({"name": name}), "Spa:String:JSON")

    def set(self, key: str, value: Any) -> None:
        self.run("pw-metadata", "-n", "settings", 0, key, value)

    def record(self, device: str, seconds: float, positions: str = "FL FR") -> np.ndarray:
        """What reaches the device, at 48 kHz, a column for each channel."""
        channels = len(positions.split())
        take = self.home / "take.wav"
        take.unlink(missing_ok=True)
        size = 4 * channels * int(48000 * seconds)
        with self.running("pw-record", "-P", "{ stream.capture.sink=true }", "--target", device, "--format", "f32", "--rate",
                          48000, "--channels", channels, "--channel-map", positions.replace(" ", ","), take):
            wait_for(lambda: take.exists() and take.stat().st_size > size + 32768)
        return np.frombuffer(take.read_bytes()[-size:], "<f4").reshape(-1, channels)

    def hears(self, device: str) -> bool:
        return bool(np.abs(self.record(device, 0.05)).max() > 0.01)

    @contextlib.contextmanager
    def sending(self, player: str, file: Path, port: str) -> Iterator[None]:
        """`player` is pw-play or pw-midiplay."""
        with self.running(player, "--target", 0, "-P", "{ node.name=sender }", file):
            source = wait_for(lambda: [name for name in self.run("pw-link", "-o").split() if name.startswith("sender:")])[0]
            self.run("pw-link", source, port)
            yield


@pytest.fixture
def idle_desktop() -> Iterator[Desktop]:
    """PipeWire has not started yet."""
    with tempfile.TemporaryDirectory() as home:  # a socket's path must be short
        made = Desktop(Path(home))
        try:
            yield made
        finally:
            made.stop()


@pytest.fixture
def desktop(idle_desktop: Desktop) -> Desktop:
    idle_desktop.start()
    return idle_desktop
