"""Prints Markdown tables as their rows are measured, and puts them into a page that has the same tables."""
from collections.abc import Sequence
from pathlib import Path


def first_cell(line: str) -> str:
    return line.split("|")[1].strip() if line.startswith("| ") else ""


def round_count(count: float) -> str:
    """To three figures, which is more than runs agree on."""
    return f"{float(f'{count:.3g}'):,.0f}"


def round_ratio(ratio: float) -> str:
    return f"{ratio:.0f}" if ratio >= 9.95 else f"{ratio:.1f}"


class Report:
    """Every heading and row has a first cell of its own."""

    def __init__(self) -> None:
        self.lines: dict[str, list[str]] = {}

    def add(self, cells: Sequence[str], *more: str) -> None:
        self.lines[cells[0]] = ["| " + " | ".join(cells) + " |", *more]
        print(*self.lines[cells[0]], sep="\n", flush=True)

    def heading(self, words: Sequence[str], figures: Sequence[str] = ()) -> None:
        print()
        self.add([*words, *figures], "|" + "---|" * len(words) + "--:|" * len(figures))

    def update(self, page: Path) -> None:
        """Replaces the headings and rows that were measured, and leaves all else."""
        lines = page.read_text().splitlines()
        for at, line in enumerate(lines):
            if new := self.lines.get(first_cell(line)):
                lines[at:at + len(new)] = new
        page.write_text("\n".join(lines) + "\n")
