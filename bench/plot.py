"""Draws one SVG with a panel for each figure that the results have."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from lab import MIB, Rows
from part_relay import WAYS
from part_scale import by_size
from peers_report import WORK, comparable, samples

COLUMNS = 4
PLOTTED = {"nsd-catz": "nsd-catz", "nsd": "NSD", "knot": "Knot", "bind": "BIND"}
OURS, OTHERS = 0x1f6fb2, 0xa0a0a0


def bars(title: str, values: dict[str, float]) -> str:
    data = "".join(f'"{name}" {value} {OURS if "catz" in name or "relay" in name else OTHERS}\n'
                   for name, value in values.items())
    return (f'set title "{title}"\nunset logscale\nunset key\n'
            f"plot [-0.6:{len(values) - 0.4}] [0:{max(values.values()) * 1.2}] "
            "'-' using 0:2:3:xtic(1) with boxes linecolor rgb variable, "
            "'-' using 0:2:(sprintf('%.3g', $2)) with labels offset 0,0.7\n"
            f"{data}e\n{data}e\n")


def curves(title: str, series: dict[str, list[tuple[float, float]]], logarithmic: bool) -> str:
    top = max(y for points in series.values() for _, y in points) * 1.5
    style = "linespoints" if logarithmic else "lines"
    plots = ", ".join(f"'-' with {style} title '{name}'" for name in series)
    data = "".join("".join(f"{x} {y}\n" for x, y in points) + "e\n" for points in series.values())
    return (f'set title "{title}"\nset key top right\nunset logscale\nset xtics auto\n'
            f"{'set logscale x' if logarithmic else ''}\nplot [] [0:{top}] {plots}\n{data}")


def peer_panels(all_rows: Rows) -> Iterator[str]:
    rows = {title: row for name, row in comparable(all_rows).items()
            if (title := PLOTTED.get(name)) and row["memory"]}
    for work in ("start", "restart", "add", "remove", "add many", "remove many", "move"):
        if times := {title: median(found) for title, row in rows.items()
                     if (found := samples(row, work))}:
            yield bars(f"{WORK[work]} (s)", times)
    if rows:
        yield bars("Memory (MiB)",
                   {title: median(row["memory"]) / MIB for title, row in rows.items()})


def panels(results: dict[str, Rows]) -> Iterator[str]:
    if "peers" in results:
        yield from peer_panels(results["peers"])
    if len(sizes := by_size(results.get("scale", {}))) > 1:
        yield curves("nsd-catz's CPU by members", {
            "one update (ms)": [(row["members"], row["update_cpu"] * 1e3) for row in sizes],
            "load (µs a member)": [(row["members"], row["load_cpu"] * 1e6 / row["members"])
                                   for row in sizes]}, True)
    for row in results.get("soak", {}).values():
        yield curves("nsd-catz by thousand updates (MiB)", {
            name: [(sample["updates"] / 1000, sample[key] / MIB) for sample in row["samples"]]
            for key, name in [("anonymous", "anonymous memory"), ("store", "store")]}, False)
    for row in results.get("relay", {}).values():
        yield bars(f"{row['title'].capitalize()} (s)",
                   {name: median(row[way]) for way, name in WAYS.items()})


def draw(results: dict[str, Rows], path: Path) -> None:
    drawn = list(panels(results))
    if not drawn:
        return
    lines = -(-len(drawn) // COLUMNS)
    script = (f"set terminal svg size {300 * COLUMNS},{260 * lines} font 'sans,11' "
              "background 'white' noenhanced\nset encoding utf8\nset style fill solid\n"
              "set boxwidth 0.7\nset border 3\nset tics nomirror\n"
              f"set multiplot layout {lines},{COLUMNS}\n{''.join(drawn)}unset multiplot\n")
    with path.open("w") as file:
        subprocess.run(["gnuplot"], input=script.encode(), stdout=file, check=True)
