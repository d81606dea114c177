"""Compiles a graph of unit generators to SuperCollider's synth definition file, version 1."""
import struct
from typing import NamedTuple

OPERATORS = {"": 0, "+": 0, "*": 2, "/": 4}


class Control(NamedTuple):
    position: int
    name: str


class Output(NamedTuple):
    """One of a unit's outputs. The unit itself stands for its first."""

    unit: "Unit"
    position: int


class Unit:
    def __init__(self, name: str, *inputs: "Source", operator: str = "", control_rate: bool = False,
                 outputs: int = 1) -> None:
        self.name = name
        self.inputs = inputs
        self.special = OPERATORS[operator]
        self.rate = 1 if control_rate else 2
        self.outputs = outputs


Source = Unit | Output | Control | float

PITCH, PAN = CONTROLS = Control(0, "hz"), Control(1, "pan")


def mix(signals: list[Unit]) -> Unit:
    """Sums as sclang's Mix does, with the widest adders that fit."""
    while len(signals) > 1:
        taken, signals = signals[:4], signals[4:]
        signals.insert(0, Unit({2: "BinaryOpUGen", 3: "Sum3", 4: "Sum4"}[len(taken)], *taken))
    return signals[0]


def short_text(text: str) -> bytes:
    return struct.pack(f"{len(text) + 1}p", text.encode())


def compile_voice(name: str, signal: Unit) -> bytes:
    """A synth that pans `signal` to the first two outputs."""
    controls = Unit("Control", control_rate=True, outputs=len(CONTROLS))
    places: dict[Unit, int] = {}
    constants: dict[float, int] = {}
    units = bytearray()

    def wire(source: Source) -> tuple[int, int]:
        match source:
            case Control(position):
                return place(controls), position
            case Output(unit, position):
                return place(unit), position
            case Unit():
                return place(source), 0
            case _:
                return -1, constants.setdefault(source, len(constants))

    def place(unit: Unit) -> int:
        """Writes a unit once, after all that feed it."""
        if unit not in places:
            wires = [number for source in unit.inputs for number in wire(source)]
            places[unit] = len(places)
            units.extend(short_text(unit.name) + struct.pack(
                f">b3h{len(wires)}h{unit.outputs}b", unit.rate, len(unit.inputs), unit.outputs, unit.special,
                *wires, *[unit.rate] * unit.outputs))
        return places[unit]

    panned = Unit("Pan2", signal, PAN, 0.01, outputs=2)
    place(Unit("Out", 0, Output(panned, 0), Output(panned, 1), outputs=0))

    def counted(items: list[bytes]) -> bytes:
        return struct.pack(">h", len(items)) + b"".join(items)

    return b"SCgf" + struct.pack(">i", 1) + counted([
        short_text(name)
        + counted([struct.pack(">f", value) for value in constants])
        + counted([struct.pack(">f", 0) for _ in CONTROLS])
        + counted([short_text(control.name) + struct.pack(">h", control.position) for control in CONTROLS])
        + struct.pack(">h", len(places)) + units
        + counted([])])  # no variants
