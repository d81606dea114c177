#!/usr/bin/python3
"""Makes shipped profiles from recordings, as recipe.py says. docs/internals/library.md describes the recordings."""
import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from recipe import ROWS, Row
from steps import Profile, Workshop, as_text, shortened

ROOT = Path(__file__).resolve().parents[2]


def make(row: Row, workshop: Workshop) -> Profile:
    model = row.make(workshop)
    profile = {"format": 1, "kind": model["kind"], "description": row.description, "group": row.group}
    if row.keys:
        profile["keys"] = {"low": row.keys[0], "high": row.keys[1]}
    profile |= {"credit": row.credit} | row.fields
    profile |= {key: value for key, value in model.items() if key not in profile}
    return shortened(workshop.level(profile, row.levels) if row.levels else profile)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder of recordings")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(ROWS)}")
    parser.add_argument("--belfry", type=Path, default=ROOT / "build/belfry", help="the program that fits and plays")
    parser.add_argument("--output", type=Path, default=ROOT / "profiles", metavar="DIR")
    options = parser.parse_intermixed_args()
    if unknown := set(options.names) - set(ROWS):
        parser.error(f"the recipe has no {', '.join(sorted(unknown))}")
    for name in options.names or ROWS:
        try:
            with tempfile.TemporaryDirectory() as scratch:
                text = as_text(make(ROWS[name], Workshop(options.belfry.resolve(), options.recordings, Path(scratch))))
            (options.output / f"{name}.json").write_text(text + "\n", encoding="utf-8")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"{name}: {error}")
        print(f"{name}: {len(text) / 1000:.0f} kB", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
