"""Renders a workload with belfry or scsynth."""
import json
import math
import os
import struct
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from synthdef import PAN, PITCH, compile_voice
from timing import Cost, Player, run
from workloads import Peer, Profile, Workload

RATE, BLOCK = 48000, 64
SHIPPED = Path(__file__).resolve().parents[2] / "profiles"


def shipped(name: str) -> Profile:
    return json.loads((SHIPPED / f"{name}.json").read_text())


@dataclass(frozen=True)
class Belfry:
    """One build's programs. Whichever it is, it plays this checkout's profiles, from the scratch folder."""

    programs: Path
    folder: Path

    def supports(self, simd: str) -> bool:
        tried = subprocess.run([self.programs / "belfry", "render", "--help"], env=os.environ | {"BELFRY_SIMD": simd},
                               capture_output=True, check=False)
        return tried.returncode == 0

    def store(self, name: str, profile: Profile) -> None:
        (self.folder / f"{name}.json").write_text(json.dumps({"format": 1, **profile}))

    def render(self, source: Path, seconds: float, simd: str, **options: object) -> Cost:
        output = self.folder / "belfry.wav"
        flags = {"seconds": seconds, "rate": RATE, "block": BLOCK, "threads": 1, "profiles": self.folder, **options}
        arguments = [word for name, value in flags.items() for word in (f"--{name}", value)]
        return run([self.programs / "belfry", "render", source, "-o", output, *arguments], output, {"BELFRY_SIMD": simd})

    def player(self, lines: Callable[[float], list[str]], simd: str, **options: object) -> Player:
        """`lines` gives the score for a run of that length."""
        def play(seconds: float) -> Cost:
            score = self.folder / "bench.score"
            score.write_text("\n".join(["0 /master/limiter 0", *lines(seconds), ""]))
            return self.render(score, seconds, simd, **options)
        return play

    def voices(self, workload: Workload, simd: str, threads: int = 1) -> Player:
        profile = workload.profile
        self.store("bench", shipped(profile) if isinstance(profile, str) else profile)
        for vowel in workload.vowels:
            self.store(vowel, shipped(vowel))
        commands = [f"vowels {' '.join(workload.vowels)}"] if workload.vowels else []
        commands += [workload.setting] if workload.setting else []

        def lines(seconds: float) -> list[str]:
            notes = [f"{time:.6f} /pool/p/on {69 + 12 * math.log2(hz / 440):.6f} {workload.velocity} pan {pan:.6f}"
                     for time, hz, pan in workload.notes(seconds)]
            return [f"0 /pools/add p bench {workload.voices}", *(f"0 /pool/p/{line}" for line in commands), *notes]
        return self.player(lines, simd, threads=threads)


def osc_field(value: str | int | float | bytes) -> bytes:
    match value:
        case int():
            return value.to_bytes(4, "big", signed=True)
        case float():
            return struct.pack(">f", value)
        case str():
            data = value.encode() + bytes(1)
        case _:
            data = osc_field(len(value)) + value
    return data + bytes(-len(data) % 4)


def score_entry(seconds: float, address: str, *arguments: str | int | float | bytes) -> bytes:
    """A bundle of one message, after its size. Both sizes are what a blob has."""
    tags = "," + "".join({int: "i", float: "f", str: "s", bytes: "b"}[type(value)] for value in arguments)
    message = b"".join(map(osc_field, (address, tags, *arguments)))
    return osc_field(osc_field("#bundle") + round(seconds * 2**32).to_bytes(8, "big") + osc_field(message))


def scsynth_player(workload: Workload, peer: Peer, folder: Path) -> Player:
    """Holds each of the workload's voices from the start."""
    opening = score_entry(0, "/d_recv", compile_voice("voice", peer.graph())) + b"".join(
        score_entry(0, "/s_new", "voice", -1, 1, 0, PITCH.name, hz, PAN.name, pan) for hz, pan in workload.places())

    def play(seconds: float) -> Cost:
        score, output = folder / "bench.osc", folder / "scsynth.wav"
        score.write_bytes(opening + score_entry(seconds, "/clearSched"))
        nodes, kilobytes = 2 * workload.voices + 64, 8192 + 32 * workload.voices
        flags = f"-o 2 -z {BLOCK} -D 0 -V -1 -n {nodes} -m {kilobytes}".split()
        return run(["scsynth", *flags, "-N", score, "_", output, RATE, "WAV", "float"], output, {})
    return play
