"""Times the programs that render sound."""
import array
import math
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class BenchError(Exception):
    pass


class Cost(NamedTuple):
    """Seconds."""

    cpu: float
    wall: float


Player = Callable[[float], Cost]  # plays that many seconds


def run(command: Sequence[object], output: Path, environment: dict[str, str], end: int | None = None) -> Cost:
    """Runs a command that writes float samples to `output`, and makes sure that they sound to the end, or to that byte."""
    output.unlink(missing_ok=True)
    log = output.with_suffix(".log")
    with log.open("wb") as messages:
        began = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=messages, stderr=messages,
                                 env=os.environ | environment)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - began
    child.returncode = os.waitstatus_to_exitcode(status)
    said = log.read_text(errors="replace").strip()
    if child.returncode or "FAILURE" in said or "alloc failed" in said:
        raise BenchError(f"{command[0]} failed: {said[-500:]}")
    with output.open("rb") as sound:
        sound.seek((end or output.stat().st_size) - 4 * 2048)
        if not 1e-5 < sum(map(abs, array.array("f", sound.read(4 * 2048)))) < math.inf:
            raise BenchError(f"{command[0]} did not sound to the end")
    return Cost(usage.ru_utime + usage.ru_stime, wall)


def least(costs: Sequence[Cost]) -> Cost:
    return Cost(min(cost.cpu for cost in costs), min(cost.wall for cost in costs))


class Trial:
    """A brief render and a long one. Their difference leaves out start-up and design."""

    def __init__(self, play: Player, brief: float, most: float, effort: float) -> None:
        """Lengthens the long render by up to `most` seconds, until it takes `effort` more of processor time."""
        self.play, self.brief, self.extra = play, brief, min(brief, most) if math.isfinite(effort) else most
        self.briefs, self.longs = [play(brief)], [play(brief + self.extra)]
        # Start-up time varies, so the part that is measured must not be small beside it.
        wanted = max(effort, self.briefs[0].cpu)
        while self.extra < most and (took := self.longs[0].cpu - self.briefs[0].cpu) < 0.6 * wanted:
            self.extra = min(round(self.extra * wanted / max(took, wanted / 10), 2), most)
            self.longs = [play(brief + self.extra)]

    def repeat(self) -> None:
        self.briefs.append(self.play(self.brief))
        self.longs.append(self.play(self.brief + self.extra))

    def cost_of_a_second(self) -> Cost:
        brief, long = least(self.briefs), least(self.longs)
        if long.cpu <= brief.cpu:
            raise BenchError("the times vary too much to measure; raise --runs, or quieten the machine")
        return Cost((long.cpu - brief.cpu) / self.extra, (long.wall - brief.wall) / self.extra)


@dataclass(frozen=True)
class Timer:
    runs: int
    effort: float

    def costs_of_a_second(self, players: Sequence[Player], brief: float, most: float) -> list[Cost]:
        """The players take turns, since a machine's speed wanders."""
        trials = [Trial(play, brief, most, self.effort) for play in players]
        for _ in range(self.runs - 1):
            for trial in trials:
                trial.repeat()
        return [trial.cost_of_a_second() for trial in trials]
