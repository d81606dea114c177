"""One row for each shipped profile that is made from recordings.

A name that has been released keeps its kind, its pitch, and its level within 3 dB on middle keys.
"""
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from steps import Curve, Profile, Workshop, blended, damp, hz_of, impulse_for, key_of, merge_modes, models_of, noise_like, recast, tune

Maker = Callable[[Workshop], Profile]


@dataclass
class Row:
    description: str  # one sentence
    group: str
    keys: tuple[int, int] | None  # the lowest and the highest on which it sounds well
    credit: str
    make: Maker
    levels: Curve | None = None  # see Workshop.level
    fields: Profile = field(default_factory=dict)  # in place of the fit's own


def played(key: int, restrike: float, variation: float) -> Profile:
    """`key` is the note of `trigger`."""
    return {"pitch_hz": round(hz_of(key), 2), "restrike": restrike, "variation": variation}


def strings(pattern: str, releases: Curve) -> Maker:
    return lambda workshop: tune(damp(workshop.fit("string", pattern, "--figures-only"), releases))


def voiced_strings(folder: str, releases: Curve) -> Maker:
    return lambda workshop: workshop.voice(strings(folder, releases)(workshop))


def bells(workshop: Workshop, pattern: str, modes: int, *flags: object) -> Profile:
    """What lies far under a bell's note is the rumble of its frame, which must not move with the key."""
    profile = workshop.fit("bell", pattern, "--figures-only", "--modes", modes, *flags)
    for bell in models_of(profile):
        bell["modes"] = [mode for mode in bell["modes"] if mode["hz"] > 0.4 * bell["pitch_hz"]]
    return profile


def vibraphone(workshop: Workshop) -> Profile:
    """The recordings fade after 3 s. The lowest bar was struck so that its third partial drowns its note."""
    profile = bells(workshop, "sets/vibraphone", 24, "--length", 3)
    for bar in models_of(profile):
        merge_modes(bar, bar["pitch_hz"])
        for mode in bar["modes"]:
            mode["db"] -= 12 if key_of(bar) < 61 and mode["hz"] > 7 * bar["pitch_hz"] else 0
    return profile


def carillon(_: Workshop) -> Profile:
    """The recordings' decays were altered at their source, so the three fits are kept beside this file, with plain decays."""
    large, middle, small = json.loads(Path(__file__).with_name("westerkerk.json").read_text())["bells"]
    # The small bell's hum is 20 dB over its prime and nominal, so that it is heard an octave under the others.
    for mode in small["modes"]:
        octaves = (key_of({"pitch_hz": mode["hz"]}) - key_of(small)) / 12
        if abs(octaves - round(octaves)) < 0.02:
            mode["db"] += {-1: -15, 0: 8, 1: 14}.get(round(octaves), 0)
    return blended([recast(bell, key) for bell, key in ((large, 36), (large, 66), (middle, 78), (small, 96), (small, 108))])


def steeple_bell(workshop: Workshop) -> Profile:
    bell = workshop.fit("bell", "bells/tower-tenor-E4.*", "--modes", 48)
    bell["excitation"]["residual"] = noise_like(bell["excitation"]["residual"])
    return bell


def baritone(workshop: Workshop) -> Profile:
    """The takes drift by up to 18 cents, which is out of tune in a chord."""
    profile = workshop.fit("formant", "sets/voice-a")
    for voice in models_of(profile):
        voice.pop("contour", None)
        voice |= {"attack": 0.06, "release": 0.15, "jitter_cents": 8}
    return profile


def viola_body(workshop: Workshop) -> Profile:
    body = workshop.fit("body", "bodies/viola-alto-mic.*", "--figures-only")
    return body | {"method": "modify", "impulse": impulse_for(body["response"], 0.15)}


def room(description: str, recording: str, source: str) -> Row:
    return Row(description, "Rooms", None, f"Measured from an impulse response of {source}.",
               lambda workshop: workshop.fit("room", f"rooms/{recording}.*"))


VCSL = "Versilian Studios (Sam Gossner), from VCSL"
KARORYFER = "Karoryfer Samples"

ROWS = {
    "piano": Row(
        "A Steinway grand piano at three strengths, with no dampers above F6.", "Keys", (21, 108),
        "Measured from the Splendid Grand Piano by AKAI, converted by kinwie (public domain).",
        voiced_strings("sets/piano", {24: 0.45, 42: 0.35, 60: 0.25, 69: 0.2, 89: 0.2, 90: 3600}),
        {48: -27.5, 72: -28, 96: -30.5, 108: -33}, played(60, 0.8, 0.3)),
    "harp": Row(
        "A Celtic harp at two strengths, whose strings ring on after note-off.", "Plucked", (36, 96),
        "Measured from Etherealwinds Harp II CE by Versilian Studios, retuned by Floe (CC BY 4.0).",
        voiced_strings("sets/harp", {60: 20}), {36: -26, 60: -27, 72: -29, 96: -33}, played(60, 0.9, 0.4)),
    "guitar-nylon": Row(
        "A classical guitar with nylon strings.", "Plucked", (40, 84),
        "Measured from the Spanish classical guitar of FreePats, recorded by Roberto (CC0 1.0).",
        voiced_strings("sets/guitar-nylon", {40: 0.25, 64: 0.2}), {64: -27, 84: -29}, played(55, 1, 0.4) | {"pitch_hz": 196}),
    "guitar-steel": Row(
        "An acoustic guitar with steel strings.", "Plucked", (40, 84),
        "Measured from recordings of a Martin HD28 by Jeff Learman (CC0 1.0).",
        strings("strings/guitar-steel-*", {40: 0.25, 64: 0.2}), {40: -27, 58: -28}, played(55, 1, 0.4) | {"pitch_hz": 196}),
    "bass-guitar": Row(
        "An electric bass, plucked with the fingers.", "Plucked", (28, 60),
        f"Measured from a recording by {KARORYFER} (CC0 1.0).",
        strings("strings/bass-electric-Fs1.*", {40: 0.12}), {40: -25}, {"restrike": 1, "variation": 0.4}),
    "cello-pizzicato": Row(
        "A cello, plucked.", "Plucked", (36, 76),
        f"Measured from recordings played by Kamila Borowiak, by {KARORYFER} and bigcat instruments (CC0 1.0).",
        strings("strings/cello-pizz-*", {48: 0.5}), {48: -27}, played(48, 1, 0.4)),
    "carillon": Row(
        "A carillon after the bells of the Westerkerk in Amsterdam, tuned by their nominals.", "Bells", (36, 108),
        "Fitted to recordings by James Forrest, Peabody Essex Museum, public domain.",
        carillon, {36: -29.5, 60: -28.5, 108: -27.5}, played(69, 0.5, 0.4)),
    "tubular-bells": Row(
        "A set of orchestral tubular bells.", "Bells", (53, 79),
        f"Fitted to recordings by {VCSL}, edited by Roberto for FreePats, CC0.",
        lambda workshop: bells(workshop, "sets/tubular", 64), {60: -26}, played(69, 0.5, 0.4)),
    "vibraphone": Row(
        "A vibraphone at two strengths, with its motor off and its pedal down.", "Mallets", (53, 89),
        f"Fitted to recordings by {VCSL}, CC0.",
        vibraphone, {60: -27, 89: -29}, played(69, 0.7, 0.3)),
    "glasses": Row(
        "A row of drinking glasses, tuned with water and struck.", "Mallets", (65, 96),
        "Fitted to recordings by Roberto, from FreePats, CC0.",
        lambda workshop: bells(workshop, "sets/glass", 24), {72: -29}, played(77, 0.6, 0.4)),
    "steeple-bell": Row(
        "An English tower bell, with the clank of its clapper as a residual.", "Bells", (48, 76),
        "Fitted to a recording by Bill Hibbert, GPL-3.0. The residual is noise with the measured level and decay of each band.",
        steeple_bell, {64: -27}, {"restrike": 0.5, "variation": 0.3}),
    "baritone": Row(
        "A man singing \"a\" with no vibrato, from five recorded notes.", "Voices", (38, 58),
        f"Fitted to recordings of Hadzi-Fia by {KARORYFER} (CC0 1.0).",
        baritone, {48: -27}, played(48, 0, 0.2)),
    "viola-body": Row(
        "A viola's body at a microphone, played as an impulse response: the alto of the Violin Octet.", "Bodies", None,
        "Measured from an impulse response by Alex Harker, CeReNeM, University of Huddersfield (OctetViolins, BSD-3-Clause). "
        "The stored impulse is computed from the measured levels.", viola_body),
    "studio": room(
        "The live room of a recording studio, which rings for 0.2 s.", "studio",
        "the Genesis 6 live room, from OpenAIR (CC BY 4.0)"),
    "auditorium": room(
        "A small, dry auditorium, which rings for 0.4 s.", "auditorium",
        "the Arthur Sykes Rymer Auditorium, from OpenAIR, University of York (CC BY 4.0)"),
    "church": room(
        "A small church, which rings for 1.2 s, and for 2 s in the bass.", "church",
        "St Margaret's Church, York, from OpenAIR; Audiolab, University of York; National Centre for Early Music (CC BY 4.0)"),
    "concert-hall": room(
        "A warm concert hall, which rings for 1.8 s.", "concert-hall",
        "the Jack Lyons Hall by Alex Duffell, Aishwarya Sridhar and Zhong Li (Audiolab, University of York), from OpenAIR "
        "(CC BY 4.0)"),
    "club-hall": room(
        "A hall, which rings for 2.5 s in the middle of the range.", "club-hall",
        "the Spokane Woman's Club by James Cadwallader, from OpenAIR (CC BY 3.0)"),
}
