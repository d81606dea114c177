"""The commands of one pool."""
from typing import Literal, Mapping, Optional, Union

from .connection import Connection
from .osc import Argument

Shape = Literal["sine", "triangle", "square", "steps", "drift"]
Voice = Union[float, str]  # a note, or the id that it was given


def pairs(keys: Mapping[str, Argument]) -> list[Argument]:
    return [item for pair in keys.items() for item in pair]


class Pool:
    """None of its methods waits. The name may be an OSC pattern, such as "*"."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.connection, self.name = connection, name

    def send(self, verb: str, *args: Argument) -> None:
        """Any command under /pool/NAME/."""
        self.connection.send(f"/pool/{self.name}/{verb}", *args)

    def on(self, note: float, velocity: float = 1, *, id: Optional[Voice] = None, **params: float) -> None:
        """Plays a MIDI note, in which fractions are allowed. `params` are this voice's own, or its `hz`."""
        self.send("on", note, velocity, *pairs(params), *([] if id is None else ["id", id]))

    def off(self, voice: Voice) -> None:
        self.send("off", voice)

    def trigger(self, velocity: float = 1) -> None:
        """Plays the profile's own pitch; 0 releases it."""
        self.send("trigger", velocity)

    def release(self) -> None:
        """Releases every held voice."""
        self.send("release")

    def set(self, voice: Voice, **params: float) -> None:
        """Changes a sounding voice."""
        self.send("set", voice, *pairs(params))

    def ramp(self, voice: Voice, param: str, value: float, seconds: float) -> None:
        """Moves one parameter of a sounding voice."""
        self.send("ramp", voice, param, value, seconds)

    def param(self, name: str, value: float, seconds: float = 0) -> None:
        """Changes the whole pool, smoothly or over `seconds`."""
        self.send(name, value, seconds)

    def modulate(self, param: str, shape: Shape, hz: float, depth: float, spread: float = 0) -> None:
        """Keeps a parameter moving; a depth of 0 ends that."""
        self.send("modulate", param, shape, hz, depth, spread)

    def morphs(self, *profiles: str) -> None:
        """The profiles through which the parameter `morph` moves."""
        self.send("morphs", *profiles)

    def listen(self, *pools: Union["Pool", str]) -> None:
        """Lets those pools' sound drive this one's held notes."""
        self.send("listen", *(pool.name if isinstance(pool, Pool) else pool for pool in pools))

    def remove(self) -> None:
        self.connection.send("/pools/remove", self.name)
