#!/usr/bin/python3
"""Measures Belfry's speed, beside scsynth and FluidSynth where they are installed.

It prints the tables of docs/internals/performance.md, which explains the rows and the methods.
"""
import argparse
import dataclasses
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests/e2e"))  # for the clients of a daemon and of JACK

import fits  # noqa: E402
import live  # noqa: E402
import network  # noqa: E402
import renders  # noqa: E402
from players import Belfry, scsynth_player  # noqa: E402
from report import Report, round_count, round_ratio  # noqa: E402
from timing import BenchError, Timer  # noqa: E402
from workloads import HELD, PLAYED, Peer, Workload  # noqa: E402

SIMD_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "baseline": "SSE2" if platform.machine() == "x86_64" else "NEON"}

RENDERS: dict[str, tuple[str, Callable[[Belfry, Timer, str], str]]] = {
    "piece": ("A pedalled piano piece, from a MIDI file", renders.piano_piece),
    "body": (f"One channel of `{renders.BODY}`", renders.body),
    "modulation": ("A spread sine on 1,000 bells, against a ramp of the same parameter", renders.modulation),
    "room": ("A stereo room", renders.room(2)),
    "room-16": ("A room in 16 speakers", renders.room(16)),
    "bow": ("The `string` row bowed, against the same plucked", renders.bow),
    "threads": ("4,000 bells on two threads against one, by the wall clock", renders.threads),
    "fit": (f"Fitting {fits.RECORDINGS} string recordings into one instrument, by the wall clock", fits.instrument),
}
LIVE: dict[str, tuple[str, Callable[[Belfry], str]]] = {
    "wheel": (f"Pedalled piano notes under a moving pitch wheel, at a period of {live.SHORT_PERIOD}", live.wheel),
    "stress": ("Bells with 300 notes and 10 puts a second, and fits without pause", live.stress),
    "first-notes": ("The first note on each of the piano's 88 keys, untagged", live.first_notes),
    "loading": (f"Another sender's wait while a piano of {live.ZONES} zones loads", live.loading),
    "second-pool": (f"A further pool of that piano, until `/sync` answers, at a period of {live.SHORT_PERIOD}",
                    live.second_pool),
    "idle": ("No voices sounding", network.idle),
    "query": ("A query and its answer over UDP, at the median", network.query),
    "flood": (f"{network.FLOOD:,} parameter messages, at 50,000 a second", network.flood),
}
GROUPS = {"played": [workload.name for workload in PLAYED], "held": [workload.name for workload in HELD],
          "offline": list(RENDERS), "live": list(LIVE)}


@dataclasses.dataclass
class Bench:
    builds: list[Belfry]  # this one, and perhaps another to compare it with
    levels: list[str]  # the widest first
    with_scsynth: bool
    timer: Timer
    report: Report = dataclasses.field(default_factory=Report)
    peers: dict[tuple[Peer, int], float] = dataclasses.field(default_factory=dict)
    failures: int = 0

    def scsynth_voices(self, workload: Workload, peer: Peer) -> float:
        fewer = dataclasses.replace(workload, voices=min(workload.voices, peer.most_voices))
        if (peer, fewer.voices) not in self.peers:
            player = scsynth_player(fewer, peer, self.builds[0].folder)
            cost, = self.timer.costs_of_a_second([player], 0.2, workload.longest)
            self.peers[peer, fewer.voices] = fewer.voices / cost.cpu
        return self.peers[peer, fewer.voices]

    def voices_cells(self, workload: Workload) -> list[str]:
        players = [self.builds[0].voices(workload, level) for level in self.levels]
        players += [other.voices(workload, self.levels[0]) for other in self.builds[1:]]
        counts = [workload.voices / cost.cpu
                  for cost in self.timer.costs_of_a_second(players, workload.warm_up, workload.longest)]
        cells = [f"{workload.voices:,}", *map(round_count, counts[:len(self.levels)])]
        if self.with_scsynth and workload.peer:
            theirs = self.scsynth_voices(workload, workload.peer)
            cells += [f"{round_count(theirs)} ({workload.peer.name})", round_ratio(counts[0] / theirs)]
        elif self.with_scsynth:
            cells += ["", ""]
        for other in counts[len(self.levels):]:
            cells += [round_count(other), f"{counts[0] / other:.2f}"]
        return cells

    def row(self, name: str, about: str, measure: Callable[[], list[str]]) -> None:
        """A row that fails does not cost the others."""
        try:
            self.report.add([f"`{name}`", about, *measure()])
        except (BenchError, AssertionError, OSError) as error:
            print(f"bench: {name}: {error}", file=sys.stderr)
            self.failures += 1

    def voices_table(self, title: str, workloads: list[Workload]) -> None:
        names = [SIMD_NAMES[level] for level in self.levels]
        figures = ["Playing", *names]
        figures += ["scsynth", f"{names[0]} over scsynth"] if self.with_scsynth else []
        figures += ["Other build", "Gain"] if self.builds[1:] else []
        if workloads:
            self.report.heading([title, "Voices"], figures)
        for workload in workloads:
            self.row(workload.name, workload.about, lambda: self.voices_cells(workload))

    def results_table(self, title: str, rows: dict[str, tuple[str, Callable[..., str]]], *arguments: object) -> None:
        if rows:
            self.report.heading([title, "Measures", "Result", *(["Other build"] if self.builds[1:] else [])])
        for name, (about, measure) in rows.items():
            self.row(name, about, lambda: [measure(build, *arguments) for build in self.builds])

    def run(self, rows: set[str]) -> None:
        self.report.heading(["Measured on", ""])
        self.report.add(["Processor", f"{processor()}, with {SIMD_NAMES[self.levels[0]]}"])
        peers = {"scsynth": version_of("scsynth", "-v") if self.with_scsynth else "",
                 "FluidSynth": version_of("fluidsynth", "--version") if renders.has_fluidsynth() else ""}
        self.report.add(["Software", ", ".join([platform.freedesktop_os_release()["PRETTY_NAME"],
                                                *(f"{name} {version}" for name, version in peers.items() if version)])])
        for title, workloads in ("As played", PLAYED), ("Held", HELD):
            self.voices_table(title, [workload for workload in workloads if workload.name in rows])
        self.results_table("Offline", {name: row for name, row in RENDERS.items() if name in rows}, self.timer, self.levels[0])
        self.results_table("Live", {name: row for name, row in LIVE.items() if name in rows})


def processor() -> str:
    """A virtual machine's processor often has a vague name, so its family and model go with it."""
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    name = fields.get("model name", platform.machine())
    if "cpu family" in fields:
        name += f" (family {fields['cpu family']}, model {fields['model']})"
    return f"{name}, {os.cpu_count()} {'virtual ' if 'hypervisor' in fields.get('flags', '') else ''}cores"


def version_of(*command: str) -> str:
    found = re.search(r"\d+(\.\d+)+", subprocess.run(command, capture_output=True, text=True, check=False).stdout)
    return found[0] if found else "of an unknown version"


def parse_options() -> argparse.Namespace:
    listing = "; ".join(f"{group} ({', '.join(rows)})" for group, rows in GROUPS.items())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"rows or groups of them, all by default: {listing}")
    parser.add_argument("--build", type=Path, default=ROOT / "build", metavar="DIR", help="holds belfry and belfryd")
    parser.add_argument("--compare", type=Path, metavar="DIR", help="holds another build's, to measure in the same run")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="also put the results into this page's tables")
    parser.add_argument("--simd", action="append", choices=SIMD_NAMES, help="only this instruction set, for renders")
    parser.add_argument("--runs", type=int, default=3, help="each time is the least of this many (default 3)")
    parser.add_argument("--effort", type=float, default=0.4, help="processor seconds to measure in a run (default 0.4)")
    parser.add_argument("--no-scsynth", action="store_true", help="leave scsynth out")
    options = parser.parse_intermixed_args()
    options.rows = {row for name in options.rows or GROUPS for row in GROUPS.get(name, [name])}
    if unknown := options.rows.difference(*GROUPS.values()):
        parser.error(f"there is no row {', '.join(sorted(unknown))}; the rows are {listing}")
    if options.runs < 1 or not options.effort > 0:
        parser.error("--runs and --effort must be positive")
    for folder in filter(None, (options.build, options.compare)):
        if not all((folder / name).is_file() for name in ("belfry", "belfryd")):
            parser.error(f"{folder} does not hold belfry and belfryd")
    if options.update and not options.update.is_file():
        parser.error(f"there is no page {options.update}")
    return options


def main() -> int:
    options = parse_options()
    with tempfile.TemporaryDirectory(prefix="belfry-bench-") as folder:
        builds = [Belfry(programs.resolve(), Path(folder)) for programs in (options.build, options.compare) if programs]
        levels = [level for level in SIMD_NAMES if level in (options.simd or SIMD_NAMES) and builds[0].supports(level)]
        if not levels:
            sys.exit("bench: this processor has none of those instruction sets")
        with_scsynth = bool(shutil.which("scsynth")) and not options.no_scsynth
        bench = Bench(builds, levels, with_scsynth, Timer(options.runs, options.effort))
        bench.run(options.rows)
    if options.update:
        bench.report.update(options.update)
    return 1 if bench.failures else 0


if __name__ == "__main__":
    sys.exit(main())
