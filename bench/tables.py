"""Markdown for figures and targets."""

from collections.abc import Iterable, Sequence
from statistics import median

from lab import MIB

Target = tuple[str, str, bool]  # what is asked, what was measured, whether that meets it


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in [head, *rows]]
    return lines[0] + "|---" * len(head) + "|\n" + "".join(lines[1:]) + "\n"


def verdicts(targets: list[Target]) -> str:
    rows = [(asked, seen, "met" if met else "**missed**") for asked, seen, met in targets]
    return table(["Target", "Measured", "Verdict"], rows) if rows else ""


def ratio_target(what: str, value: float, base: float, limit: float, of: str) -> Target:
    return f"{what}: at most {limit:g} times {of}", f"{value / base:.2f}", value <= limit * base


def second_target(what: str, times: list[float]) -> Target:
    return f"{what} within 1 s", spread(times), max(times) <= 1


def zero_target(what: str, count: int, of: int | None = None) -> Target:
    return f"no {what}", f"{count:,}" + (f" of {of:,}" if of else ""), count == 0


def seconds(value: float) -> str:
    return f"{value * 1000:.1f} ms" if value < 0.1 else f"{value:.2f} s"


def spread(times: list[float]) -> str:
    if len(times) == 1:
        return seconds(times[0])
    return f"{seconds(median(times))} ({seconds(min(times))} to {seconds(max(times))})"


def mebibytes(size: float) -> str:
    return f"{size / MIB:.1f} MiB"
