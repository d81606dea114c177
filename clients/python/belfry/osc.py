"""The part of OSC that belfryd speaks."""
import json
import struct
from typing import Any, Iterable, Mapping, NamedTuple, Optional, SupportsFloat, Union

# A mapping travels as JSON. NumPy's numbers serve too.
Argument = Union[SupportsFloat, str, bytes, Mapping[str, Any]]

SECONDS_FROM_1900_TO_1970 = 2_208_988_800
IMMEDIATE = 1
NUMBER_FORMATS = {"i": ">i", "h": ">q", "f": ">f", "d": ">d"}


class Message(NamedTuple):
    address: str
    args: list[Any]


def sized(data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + data


def encode_text(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"OSC cannot carry the zero character in {text!r}")
    data = text.encode()
    return data + bytes(4 - len(data) % 4)


def encode_argument(arg: Argument) -> tuple[str, bytes]:
    if isinstance(arg, str):
        return "s", encode_text(arg)
    if isinstance(arg, bytes):
        return "b", sized(arg) + bytes(-len(arg) % 4)
    if isinstance(arg, Mapping):
        return "s", encode_text(json.dumps(dict(arg), allow_nan=False))
    return "d", struct.pack(">d", float(arg))


def encode_message(address: str, args: Iterable[Argument]) -> bytes:
    encoded = [encode_argument(arg) for arg in args]
    return encode_text(address) + encode_text("," + "".join(tag for tag, _ in encoded)) + b"".join(data for _, data in encoded)


def encode_bundle(when: Optional[float], packets: Iterable[bytes]) -> bytes:
    """`when` is in seconds since 1970, or None for at once."""
    tag = IMMEDIATE if when is None else (round(when * 2**32) + (SECONDS_FROM_1900_TO_1970 << 32)) % 2**64
    return encode_text("#bundle") + struct.pack(">Q", tag) + b"".join(map(sized, packets))


def decode_text(packet: bytes, at: int) -> tuple[str, int]:
    end = packet.index(0, at)
    return packet[at:end].decode(errors="replace"), (end + 4) // 4 * 4


def decode_message(packet: bytes) -> Message:
    address, at = decode_text(packet, 0)
    tags, at = decode_text(packet, at)
    args: list[Any] = []
    for tag in tags[1:]:
        if tag == "s":
            text, at = decode_text(packet, at)
            args.append(text)
        else:
            number, = struct.unpack_from(NUMBER_FORMATS[tag], packet, at)
            at += struct.calcsize(NUMBER_FORMATS[tag])
            args.append(float(f"{number:.7g}") if tag == "f" else number)  # so that 0.1 stays 0.1
    return Message(address, args)
