"""The row that fits an instrument, from recordings that are made up."""
import os
import subprocess
import time

from players import Belfry
from timing import BenchError, Timer

KEYS, VELOCITIES, SECONDS = range(24, 100, 4), (32, 80, 112), 4
RECORDINGS = len(KEYS) * len(VELOCITIES)
STRING = {"kind": "string", "pitch_hz": 220, "inharmonicity": 2e-4, "decays": [{"hz": 100, "t60": 15}, {"hz": 6000, "t60": 1}],
          "excitation": {"type": "hammer"}, "beats": [{"partial": k, "offset_hz": 0.2 * k, "db": -9} for k in range(1, 13)]}


def instrument(belfry: Belfry, timer: Timer, simd: str) -> str:
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise BenchError("it needs two cores")
    program, folder, score = belfry.programs / "belfry", belfry.folder / "recordings", belfry.folder / "note.score"
    folder.mkdir(exist_ok=True)
    belfry.store("recorded", STRING)

    def run(*words: object, on: list[int] = cores) -> float:
        began = time.perf_counter()
        done = subprocess.run([program, *map(str, words)], env=os.environ | {"BELFRY_SIMD": simd}, capture_output=True, text=True,
                              check=False, preexec_fn=lambda: os.sched_setaffinity(0, on))
        if done.returncode or "skipped" in done.stderr:
            raise BenchError(done.stderr.strip()[-500:])
        return time.perf_counter() - began

    for key in KEYS:
        for velocity in VELOCITIES:
            score.write_text(f"0 /pools/add p recorded 1\n0 /pool/p/on {key} {velocity / 127}\n")
            run("render", score, "--profiles", belfry.folder, "--channels", 1, "--seconds", SECONDS, "-o", folder / f"{key}-v{velocity}.wav")
    one, two = (min(run("fit", "string", folder, "-o", belfry.folder / "fitted.json", on=cores[:count]) for _ in range(timer.runs))
                for count in (1, 2))
    return f"{two:.1f} s on two cores, {one / two:.2f} times as fast as on one"
