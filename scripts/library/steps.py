"""What the rows of recipe.py are made of: fitting, playing, levelling and writing profiles."""
import base64
import copy
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

Profile = dict[str, Any]
Curve = dict[float, float]  # against the MIDI key; linear between its points, and holding its end values

RATE = 48000
LEVEL_SECONDS, LEVEL_VELOCITY = 0.3, 0.7  # a note's level is its RMS over so long, played so hard
VOICING = 0.6  # how much of its difference from its neighbours a string loses
LAYER_TREBLE_DB = 3
MOST_PULL_CENTS = 1.5
DECIMALS = {"db": 1, "phase": 2, "offset_hz": 3, "decay": 2}  # finer steps than these cannot be heard


def hz_of(key: float) -> float:
    return 440 * 2 ** ((key - 69) / 12)


def key_of(profile: Profile) -> float:
    return 69 + 12 * float(np.log2(profile["pitch_hz"] / 440))


def at(curve: Curve, key: float) -> float:
    return float(np.interp(key, list(curve), list(curve.values())))


def models_of(profile: Profile) -> list[Profile]:
    return [zone["profile"] for zone in profile["zones"]] if "zones" in profile else [profile]


@dataclass
class Workshop:
    belfry: Path
    recordings: Path
    scratch: Path

    def run(self, *words: object) -> None:
        subprocess.run([self.belfry, *map(str, words)], check=True, stdout=subprocess.DEVNULL)

    def fit(self, kind: str, pattern: str, *flags: object) -> Profile:
        """Of the files or the folder that match, among the recordings. One recording gives a plain profile."""
        sources = sorted(self.recordings.glob(pattern))
        if not sources:
            raise FileNotFoundError(f"{self.recordings} holds no {pattern}")
        self.run("fit", kind, *sources, "-o", self.scratch / "fit.json", *flags)
        return json.loads((self.scratch / "fit.json").read_text())

    def play(self, profile: Profile, notes: list[tuple[float, float]], seconds: float) -> np.ndarray:
        """One row of samples for each key and velocity, with no variation."""
        (self.scratch / "played.json").write_text(json.dumps(profile))
        step = seconds + 0.1
        lines = ["0 /master/limiter 0", "0 /pools/add p played", "0 /pool/p/variation 0"]
        for index, (key, velocity) in enumerate(notes):
            lines += [f"{index * step:.3f} /pool/p/on {key} {velocity}", f"{index * step + seconds:.3f} /panic"]
        (self.scratch / "played.score").write_text("\n".join(lines))
        self.run("render", self.scratch / "played.score", "--profiles", self.scratch, "--channels", 1, "--rate", RATE,
                 "--seconds", f"{len(notes) * step:.3f}", "-o", self.scratch / "played.wav")
        return soundfile.read(self.scratch / "played.wav")[0].reshape(len(notes), -1)[:, :round(seconds * RATE)]

    def level(self, profile: Profile, levels: Curve) -> Profile:
        """Brings each model to that many dBFS at LEVEL_VELOCITY, and in proportion at the velocity of its zone."""
        zones = profile.get("zones", [{"profile": profile}])
        notes = [(key_of(zone["profile"]), zone.get("velocity", LEVEL_VELOCITY)) for zone in zones]
        for zone, (key, velocity), sound in zip(zones, notes, self.play(profile, notes, LEVEL_SECONDS)):
            wanted = at(levels, key) + 20 * np.log10(velocity / LEVEL_VELOCITY)
            amplify(zone["profile"], round(float(wanted - 10 * np.log10(np.mean(sound ** 2))), 1))
        return profile

    def voice(self, profile: Profile) -> Profile:
        """As a piano is voiced: moves each string's treble and decay towards those of its neighbours in its layer, and
        makes each layer brighter than the softer one."""
        strings = models_of(profile)
        keys, velocities = np.array([(key_of(zone["profile"]), zone["velocity"]) for zone in profile["zones"]]).T
        sounds = self.play(profile, list(zip(keys, velocities)), 2)
        treble = np.array([treble_db(sound[:RATE // 2], string) for sound, string in zip(sounds, strings)])
        fall = np.log([np.log(np.mean(sound[:RATE // 3] ** 2) / np.mean(sound[RATE:] ** 2)) for sound in sounds])
        wanted_treble, wanted_fall = (trait + VOICING * (smoothed(trait, keys, velocities) - trait) for trait in (treble, fall))
        for index in reversed(range(len(strings) - 1)):
            if keys[index + 1] - keys[index] < 0.5:
                wanted_treble[index] = min(wanted_treble[index], wanted_treble[index + 1] - LAYER_TREBLE_DB)
        for string, db, factor in zip(strings, wanted_treble - treble, np.exp(fall - wanted_fall)):
            for point in string["excitation"]["levels"] + string["excitation"]["knock"]:
                point["db"] += float(db * treble_weight(point["hz"], string))
            for point in string["decays"]:
                point["t60"] *= float(factor)
        return profile


def treble_weight(hz: Any, model: Profile) -> Any:
    """From 0 to 1, round 2 kHz or the second partial."""
    slope = (hz / max(2000, 1.6 * model["pitch_hz"])) ** 6
    return slope / (1 + slope)


def treble_db(sound: np.ndarray, model: Profile) -> float:
    """Over the rest of the sound."""
    power = np.abs(np.fft.rfft(sound * np.hanning(2 * len(sound))[len(sound):])) ** 2
    weight = treble_weight(np.fft.rfftfreq(len(sound), 1 / RATE), model) ** 4
    return float(10 * np.log10(power @ weight / (power @ (1 - weight))))


def smoothed(trait: np.ndarray, keys: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """At each zone, a straight line through those of its layer within about an octave."""
    return np.array([np.polyfit(keys - key, trait, 1, w=np.exp(-((keys - key) / 14) ** 2) * (velocities == velocity))[1]
                     for key, velocity in zip(keys, velocities)])


def amplify(model: Profile, db: float) -> None:
    if model["kind"] == "formant":
        for formant in model["formants"]:
            formant["db"] += db
        return
    excitation = model["excitation"]
    if model["kind"] == "string":
        excitation["db"] = excitation.get("db", 0) + db
        return
    for mode in model["modes"]:
        mode["db"] += db
    if "residual" in excitation:
        excitation["residual_db"] = round(excitation.get("residual_db", 0) + db, 1)


def damp(profile: Profile, releases: Curve) -> Profile:
    """Sets the dampers' T60 on each string."""
    for model in models_of(profile):
        model["release"] = round(at(releases, round(key_of(model))), 2)
    return profile


def tune(profile: Profile) -> Profile:
    """Where beats pull a string's fundamental out of tune with its other partials, a plain one of the same energy takes their place."""
    time, cents = np.linspace(0, 0.8, 400), np.arange(-30, 30, 0.25)
    for string in models_of(profile):
        hz, beats = string["pitch_hz"], [beat for beat in string["beats"] if beat["partial"] == 1]
        rate = np.log(1000) / np.interp(hz, *([point[key] for point in string["decays"]] for key in ("hz", "t60")))
        plain = np.exp(-rate * time)
        beating = plain + sum(10 ** (beat["db"] / 20) * np.exp(1j * beat["phase"] + (2j * np.pi * beat["offset_hz"] - rate / beat["decay"]) * time)
                              for beat in beats)
        spectrum = np.exp(-2j * np.pi * np.outer(hz * (2 ** (cents / 1200) - 1), time)) @ (beating * np.hanning(len(time)))
        if abs(cents[np.argmax(abs(spectrum))]) > MOST_PULL_CENTS:
            string["beats"] = [beat for beat in string["beats"] if beat["partial"] != 1]
            for point in string["excitation"]["levels"]:
                point["db"] += float(10 * np.log10(np.sum(abs(beating) ** 2) / np.sum(plain ** 2))) if point["hz"] < 1.5 * hz else 0
    return profile


def merge_modes(bell: Profile, hz: float) -> None:
    """Puts one plain decay in place of the modes within 2% of hz, with which a fit follows the ripples that a room adds."""
    near = [mode for mode in bell["modes"] if abs(mode["hz"] / hz - 1) < 0.02]
    time = np.linspace(0, 2, 200)
    ring = sum(10 ** (mode["db"] / 20 - 3 * time / mode["t60"]) * np.exp(1j * (2 * np.pi * mode["hz"] * time + mode["phase"])) for mode in near)
    slope, db = np.polyfit(time, 20 * np.log10(abs(ring)), 1)
    merged = {"hz": hz, "t60": float(-60 / slope), "db": float(db), "phase": 0}
    bell["modes"] = sorted([merged, *(mode for mode in bell["modes"] if mode not in near)], key=lambda mode: mode["hz"])


def recast(bell: Profile, key: float) -> Profile:
    """The same shape of bell, cast in the size that gives that key. A larger one rings longer."""
    ratio = hz_of(key) / bell["pitch_hz"]
    bell = copy.deepcopy(bell) | {"pitch_hz": round(hz_of(key), 3)}
    for mode in bell["modes"]:
        mode["hz"], mode["t60"] = round(mode["hz"] * ratio, 2), mode["t60"] * ratio ** -0.6
    return bell


def blended(models: list[Profile]) -> Profile:
    """One layer of models, by rising key."""
    zones: list[Profile] = [{} for _ in models]
    for index in range(1, len(models)):
        zones[index - 1]["high"] = zones[index]["low"] = round((key_of(models[index - 1]) + key_of(models[index])) / 2, 1)
    return {"format": 1, "kind": "zones", "blend": True,
            "zones": [zone | {"velocity": 1, "profile": model} for zone, model in zip(zones, models)]}


def stored_audio(samples: np.ndarray, rate: float) -> Profile:
    return {"rate": rate, "samples": base64.b64encode(samples.astype("<f4").tobytes()).decode()}


def noise_like(stored: Profile) -> Profile:
    """Stored audio that takes from `stored` only the energy and the mean time of each third of an octave."""
    samples, rate = np.frombuffer(base64.b64decode(stored["samples"]), "<f4"), stored["rate"]
    time, hz = np.arange(len(samples)) / rate, np.fft.rfftfreq(2 * len(samples), 1 / rate)
    noise = np.random.default_rng(1).normal(size=len(samples))
    made = np.zeros(len(samples))
    for low in 200 * 2 ** (np.arange(19) / 3):
        inside = (hz >= low) & (hz < low * 2 ** (1 / 3))
        band, burst = (np.fft.irfft(np.fft.rfft(x, 2 * len(x)) * inside)[:len(x)] for x in (samples, noise))
        burst *= np.exp(-time / (2 * np.average(time, weights=band ** 2))) * np.minimum(time / 0.0005, 1) * (1 - time / time[-1])
        made += burst * np.sqrt(np.sum(band ** 2) / np.sum(burst ** 2))
    return stored_audio(made, rate)


def impulse_for(response: list[Profile], seconds: float) -> Profile:
    """Stored audio: the impulse response of least delay that has those levels, in which each peak rings as its width says."""
    size, frames = 1 << 16, round(seconds * RATE)
    db = np.interp(np.fft.rfftfreq(size, 1 / RATE), *([point[key] for point in response] for key in ("hz", "db")))
    cepstrum = np.fft.irfft(db * np.log(10) / 20)
    cepstrum[1:size // 2] *= 2
    cepstrum[size // 2 + 1:] = 0
    fade = np.minimum(np.linspace(4, 0, frames), 1)
    return stored_audio(np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:frames] * fade, RATE)


def shortened(value: Any, name: str = "") -> Any:
    """Without what only the editor draws, or digits that nobody hears, since every start of the daemon reads them."""
    if isinstance(value, dict):
        return {key: shortened(item, key) for key, item in value.items() if key != "measured"}
    if isinstance(value, list):
        return [shortened(item) for item in value]
    if isinstance(value, float) and name in ("hz", "t60"):
        return float(f"{value:.{7 if name == 'hz' else 3}g}")
    return round(value, DECIMALS[name]) if isinstance(value, float) and name in DECIMALS else value


def as_text(value: Any, indent: str = "") -> str:
    """As Belfry writes it: each innermost object or list on one line."""
    items = value.items() if isinstance(value, dict) else [(None, item) for item in value] if isinstance(value, list) else []
    if not any(isinstance(item, (dict, list)) for _, item in items):
        return json.dumps(value, ensure_ascii=False)
    inner, ends = indent + "  ", "{}" if isinstance(value, dict) else "[]"
    lines = [inner + ("" if key is None else json.dumps(key) + ": ") + as_text(item, inner) for key, item in items]
    return ends[0] + "\n" + ",\n".join(lines) + "\n" + indent + ends[1]
