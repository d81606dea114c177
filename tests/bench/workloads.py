"""What the benchmark plays: voices that each have their own pitch and pan, and their nearest kin in SuperCollider."""
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from synthdef import PITCH, Source, Unit, mix

Profile = dict[str, Any]

# A plate-like spread of 32 modes from 200 Hz to 7 kHz. None passes half the rate or dies away during a run.
MODES = [{"hz": 200 * (k + 1) ** 1.025, "t60": 240 - 5 * k, "db": -0.4 * k} for k in range(32)]
# Like a fitted tube's: 128 modes up to 11 kHz. They ring from 20 s down to 0.3 s, and most are weak.
MANY_MODES = [{"hz": 200 * (1 + 54 * (k / 127) ** 1.3), "t60": 20 / (1 + k / 12) / (1 + k % 6),
               "db": -20 - 0.15 * k - 5 * (k % 4), "phase": k % 7 - 3} for k in range(128)]
HANDBELL = [(1312.0, 8.02), (1314.5, 7.04), (2353.3, 3.93), (2362.9, 4.53), (3306.5, 1.94), (3309.4, 2.2)]
DECAYS = [{"hz": 80, "t60": 80}, {"hz": 2000, "t60": 30}, {"hz": 12000, "t60": 3}]
FORMANTS = [{"hz": 650, "bandwidth": 80, "db": 0}, {"hz": 1080, "bandwidth": 90, "db": -6},
            {"hz": 2650, "bandwidth": 120, "db": -7}, {"hz": 2900, "bandwidth": 130, "db": -8},
            {"hz": 3250, "bandwidth": 140, "db": -22}]

BELL: Profile = {"kind": "bell", "pitch_hz": 200, "modes": MODES}
LARGE_BELL: Profile = {**BELL, "modes": MANY_MODES}
WAVEGUIDE: Profile = {"kind": "bell", "model": "waveguide", "pitch_hz": 1312,
                      "modes": [{"hz": hz, "t60": 8 * t60} for hz, t60 in HANDBELL]}
STRING: Profile = {"kind": "string", "pitch_hz": 110, "decays": DECAYS, "loss_order": 2}
STIFF_STRING: Profile = {**STRING, "loss_order": 8, "inharmonicity": 1e-4}
SINGER: Profile = {"kind": "formant", "pitch_hz": 165, "formants": FORMANTS}
ADDITIVE_SINGER: Profile = {**SINGER, "model": "additive", "formants": [
    {**formant, "ratio": ratio, "envelope": [{"seconds": 0, "level": 1}, {"seconds": 60, "level": 0.5}]}
    for formant, ratio in zip(FORMANTS, (1, 1.002, 0.998, 1.004, 0.996))]}


def gliding(hz: Source, moving: bool) -> Source:
    """Rises by two semitones in 30 s."""
    if not moving:
        return hz
    return Unit("XLine", hz, times(hz, 2 ** (1 / 6)), 30, 0, control_rate=True)


def times(value: Source, factor: float) -> Source:
    return value * factor if isinstance(value, (int, float)) else Unit("BinaryOpUGen", value, factor, operator="*",
                                                                       control_rate=True)


def klank(modes: list[Profile]) -> Unit:
    triples = [value for mode in modes for value in (mode["hz"] / 200, 10 ** (mode["db"] / 20), mode["t60"])]
    return Unit("Klank", Unit("Impulse", 0, 0), PITCH, 0, 1, *triples)


def dyn_klank(modes: list[Profile]) -> Unit:
    """As sclang expands it, less the modes' gains."""
    strike, pitch = Unit("Impulse", 0, 0), gliding(PITCH, True)
    return mix([Unit("Ringz", strike, times(pitch, mode["hz"] / 200), mode["t60"]) for mode in modes])


def pluck(moving: bool = False) -> Unit:
    period = Unit("BinaryOpUGen", 1, gliding(PITCH, moving), operator="/", control_rate=True)
    return Unit("Pluck", Unit("WhiteNoise"), 1, 1 / 80, period, 80, 0.1)


def formlets(moving: bool = False, breath: bool = False) -> Unit:
    source = mix([Unit("Impulse", PITCH, 0), *([Unit("WhiteNoise")] if breath else [])])
    # A resonance that is B Hz wide falls by 60 dB in 2.2 / B seconds.
    return mix([Unit("Formlet", source, gliding(formant["hz"], moving), 0.002, 2.2 / formant["bandwidth"])
                for formant in FORMANTS])


@dataclass(frozen=True)
class Peer:
    """The nearest thing in SuperCollider."""

    name: str
    graph: Callable[[], Unit]
    most_voices: int = 400  # more would only make the run longer


KLANK, LARGE_KLANK = Peer("Klank", lambda: klank(MODES)), Peer("Klank", lambda: klank(MANY_MODES), 100)
DYN_KLANK = Peer("DynKlank", lambda: dyn_klank(MODES), 100)
LARGE_DYN_KLANK = Peer("DynKlank", lambda: dyn_klank(MANY_MODES), 25)
PLUCK, BENDING_PLUCK = Peer("Pluck", pluck), Peer("Pluck", lambda: pluck(moving=True))
FORMLET, MOVING_FORMLET = Peer("Formlet", formlets), Peer("Formlet", lambda: formlets(moving=True))
NOISY_FORMLET = Peer("Formlet", lambda: formlets(breath=True))


@dataclass(frozen=True)
class Workload:
    name: str
    about: str
    profile: Profile | str  # or the name of a shipped one
    voices: int
    lowest_hz: float
    octaves: float
    peer: Peer | None = None
    setting: str = ""  # a command for the pool
    vowels: tuple[str, ...] = ()
    cycle: float = 0  # each voice is played anew after so many seconds; with 0, all are held from the start
    longest: float = 20  # seconds for which every voice sounds

    @property
    def velocity(self) -> float:
        return 0.8 if self.cycle else 1

    @property
    def warm_up(self) -> float:
        """Seconds after which the work is steady."""
        return self.cycle or 0.2

    def places(self) -> Iterator[tuple[float, float]]:
        """Each voice's Hz and pan. Voices that are played in turn leap about, as in music."""
        for i in range(self.voices):
            key = i * 37 % self.voices if self.cycle else i
            yield self.lowest_hz * 2 ** (self.octaves * (key + 0.5) / self.voices), 2 * (i + 0.5) / self.voices - 1

    def notes(self, seconds: float) -> list[tuple[float, float, float]]:
        """The time, Hz and pan of each note."""
        rounds = math.ceil(seconds / self.cycle) if self.cycle else 1
        notes = [(self.cycle * (turn + i / self.voices), *place)
                 for turn in range(rounds) for i, place in enumerate(self.places())]
        return [note for note in notes if note[0] < seconds]


def played(name: str, about: str, profile: Profile | str, lowest_hz: float, octaves: float, peer: Peer,
           setting: str = "", vowels: tuple[str, ...] = ()) -> Workload:
    return Workload(name, about, profile, 512, lowest_hz, octaves, peer, setting, vowels, cycle=2)


BEND, E2 = "bend 2 30", 82.41  # a ramp outlasts any run

PLAYED = [
    played("carillon", "`carillon`, 26 to 32 modes", "carillon", 220, 3, KLANK),
    played("bell-128", "Bell of 128 modes", LARGE_BELL, 200, 0.9, LARGE_KLANK),
    played("bell-128-bending", "The same, bending", LARGE_BELL, 200, 0.9, LARGE_DYN_KLANK, BEND),
    played("piano", "`piano`", "piano", E2, 3, PLUCK),
    played("piano-bending", "The same, bending", "piano", E2, 3, BENDING_PLUCK, BEND),
    played("tenor", "`tenor-a`", "tenor-a", E2, 3, FORMLET),
    played("tenor-breath", "The same, with breath", "tenor-a", E2, 3, NOISY_FORMLET, "breath 0.2"),
    played("tenor-morphing", "The same, morphing", "tenor-a", E2, 3, MOVING_FORMLET, "morph 1 30", ("tenor-a", "tenor-i")),
]

HELD = [
    Workload("bell-1", "Modal bell, 32 modes", BELL, 1, 200, 1, KLANK, longest=120),
    Workload("bell", "The same", BELL, 1000, 200, 1, KLANK, longest=60),
    Workload("bell-16000", "The same", BELL, 16000, 200, 1, KLANK),
    Workload("bell-bending", "The same, bending", BELL, 1000, 200, 1, DYN_KLANK, BEND),
    Workload("waveguide", "Waveguide bell, two loops", WAVEGUIDE, 1000, 330, 2),
    Workload("string", "String, order 2", STRING, 1000, 110, 2, PLUCK),
    Workload("string-stiff", "Stiff string, order 8", STIFF_STRING, 1000, 110, 2, PLUCK),
    Workload("string-bowed", "The same, bowed", STIFF_STRING, 1000, 110, 2, setting="bow 0.5"),
    Workload("bell-bowed", "Modal bell, 32 modes, bowed", BELL, 250, 200, 1, setting="bow 0.5"),
    Workload("formant", "Five formants, standing still", SINGER, 1000, 165, 1, FORMLET),
    Workload("formant-moving", "The same, all moving", SINGER, 1000, 165, 1, MOVING_FORMLET, "shift 3 30"),
    Workload("formant-additive", "Additive, five pitch ratios", ADDITIVE_SINGER, 1000, 165, 1, FORMLET),
]
