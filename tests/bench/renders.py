"""The rows that are rendered offline, other than counts of voices."""
import dataclasses
import shutil
from collections.abc import Callable
from pathlib import Path

import piece
from players import RATE, Belfry, scsynth_player, shipped
from synthdef import PITCH, Unit
from timing import Cost, Timer, run
from workloads import HELD

GENERAL_MIDI_BANK = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
BODY, BODY_POOLS = "violin-body", 16
SINE = {"kind": "bell", "pitch_hz": 440, "modes": [{"hz": 440, "t60": 3600}]}
ROOM = {"kind": "room", "size": 20, "decays": [{"hz": 125, "t60": 3.2}, {"hz": 4000, "t60": 1.6}, {"hz": 12000, "t60": 0.7}],
        "colour": [{"hz": 250, "db": 0}, {"hz": 8000, "db": -12}]}


def has_fluidsynth() -> bool:
    return bool(shutil.which("fluidsynth")) and GENERAL_MIDI_BANK.exists()


def piano_piece(belfry: Belfry, timer: Timer, simd: str) -> str:
    belfry.store("piano", shipped("piano"))
    song, output = belfry.folder / "piece.mid", belfry.folder / "fluidsynth.raw"

    def ours(seconds: float) -> Cost:
        song.write_bytes(piece.midi_file(seconds))
        return belfry.render(song, seconds, simd, profile="piano")

    def theirs(seconds: float) -> Cost:
        song.write_bytes(piece.midi_file(seconds))
        flags = f"-n -i -q -R 0 -C 0 -r {RATE} -T raw -O float -o synth.polyphony=1024".split()
        # It plays on after the last bar, for as long in the brief run as in the long one.
        return run(["fluidsynth", *flags, "-F", output, GENERAL_MIDI_BANK, song], output, {}, 8 * round(seconds * RATE))

    # Both play the same bars: all of the harmony, a whole number of times.
    verse = piece.BAR * len(piece.HARMONY)
    players = [ours, theirs] if has_fluidsynth() else [ours]
    costs = dataclasses.replace(timer, effort=float("inf")).costs_of_a_second(players, piece.BAR, 4 * verse)
    result = f"{costs[0].cpu:.2%} of a core"
    if has_fluidsynth():
        result += f", and FluidSynth {costs[1].cpu:.2%}: {costs[1].cpu / costs[0].cpu:.1f} times as fast"
    return result


def body(belfry: Belfry, timer: Timer, simd: str) -> str:
    """Pools of one sine each, with and without a body."""
    belfry.store(BODY, shipped(BODY))
    belfry.store("sine", SINE)

    def score(*verbs: str) -> list[str]:
        return [line for pool in range(BODY_POOLS)
                for line in (f"0 /pools/add p{pool} sine 1", *(f"0 /pool/p{pool}/{verb}" for verb in verbs))]

    filtered, bare = timer.costs_of_a_second([belfry.player(lambda _: score(f"body {BODY}", "on 69"), simd, channels=1),
                                              belfry.player(lambda _: score("on 69"), simd, channels=1)], 0.2, 60)
    return f"{(filtered.cpu - bare.cpu) / BODY_POOLS:.2%} of a core"


def modulation(belfry: Belfry, timer: Timer, simd: str) -> str:
    bells = next(workload for workload in HELD if workload.name == "bell")
    shares = []
    for param, depth in ("gain", -6), ("pan", 0.5):
        settings = f"modulate {param} sine 0.5 {depth} 1", f"{param} {depth} {2 * bells.longest}"
        players = [belfry.voices(dataclasses.replace(bells, setting=setting), simd) for setting in settings]
        modulated, ramped = timer.costs_of_a_second(players, bells.warm_up, bells.longest)
        shares.append(f"{modulated.cpu / ramped.cpu:.2f} times the cost on `{param}`")
    return ", and ".join(shares)


def room_cost(belfry: Belfry, timer: Timer, simd: str, channels: int) -> tuple[float, float | None]:
    """Shares of a core: what a room with a colour adds to a sine, and what GVerb adds to one if scsynth is there."""
    belfry.store("room", ROOM)
    belfry.store("sine", SINE)
    dry = ["0 /pools/add p sine 1", "0 /pool/p/on 69 0.1"]
    players = [belfry.player(lambda _: ["0 /master/room room", *dry], simd, channels=channels),
               belfry.player(lambda _: dry, simd, channels=channels)]
    if shutil.which("scsynth"):
        one = dataclasses.replace(HELD[0], voices=1)
        players += [scsynth_player(one, dataclasses.replace(one.peer, graph=graph), belfry.folder) for graph in (gverb, sine)]
    costs = [cost.cpu for cost in timer.costs_of_a_second(players, 0.2, min(200, 1600 / channels))]
    return costs[0] - costs[1], costs[2] - costs[3] if costs[2:] else None


def sine() -> Unit:
    return Unit("FSinOsc", PITCH, 0)


def gverb() -> Unit:
    """With sclang's defaults, but for the size. It works out both of its outputs, though only one is heard."""
    return Unit("GVerb", sine(), 20, 3, 0.5, 0.5, 15, 1, 0.7, 0.5, 21, outputs=2)


def room(channels: int) -> Callable[[Belfry, Timer, str], str]:
    def measure(belfry: Belfry, timer: Timer, simd: str) -> str:
        ours, theirs = room_cost(belfry, timer, simd, channels)
        return f"{ours:.3%} of a core" + (f", and a stereo GVerb {theirs:.3%}: {ours / theirs:.2f} times its cost" if theirs else "")
    return measure


def bow(belfry: Belfry, timer: Timer, simd: str) -> str:
    """The plainest string, beside which a bow costs most."""
    plucked = next(workload for workload in HELD if workload.name == "string")
    bowed = dataclasses.replace(plucked, setting="bow 0.5")
    costs = timer.costs_of_a_second([belfry.voices(workload, simd) for workload in (plucked, bowed)], plucked.warm_up, plucked.longest)
    return f"{costs[1].cpu / costs[0].cpu:.1f} times the cost"


def threads(belfry: Belfry, timer: Timer, simd: str) -> str:
    bells = dataclasses.replace(next(workload for workload in HELD if workload.name == "bell"), voices=4000)
    one, two = timer.costs_of_a_second([belfry.voices(bells, simd, count) for count in (1, 2)], bells.warm_up, bells.longest)
    return f"{one.wall / two.wall:.1f} times as fast"
