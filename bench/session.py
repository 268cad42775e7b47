"""Runs the chosen parts, and merges what they measure into the saved results."""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import dns.exception

import part_own
import part_peers
import part_produce
import part_relay
import part_scale
import part_soak
from lab import Failure, Lab, Rows, progress
from plot import draw

PARTS = {"peers": part_peers, "own": part_own, "scale": part_scale, "soak": part_soak,
         "relay": part_relay, "produce": part_produce}


def load(output: Path) -> dict[str, Rows]:
    path = output / "results.json"
    return dict(json.loads(path.read_text())) if path.exists() else {}


def markdown(results: dict[str, Rows], parts: list[str]) -> str:
    return "".join(f"### {part}\n\n{PARTS[part].report(results[part])}"
                   for part in parts if part in results)


def run_part(lab: Lab, part: str) -> bool:
    progress(f"part {part}")
    measured: Rows = {}
    complete = True
    try:
        for key, row in PARTS[part].measure(lab):
            measured[key] = row
            results = load(lab.options.output)
            results.setdefault(part, {})[key] = row
            (lab.options.output / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    except (Failure, OSError, EOFError, dns.exception.DNSException) as error:
        progress(f"part {part} failed: {error}")
        complete = False
    if measured:
        print("\n" + markdown(load(lab.options.output), [part]), end="", flush=True)
    return complete


def write_report(options: argparse.Namespace) -> str:
    results = load(options.output)
    text = markdown(results, list(PARTS))
    (options.output / "results.md").write_text(text)
    if not options.no_plot:
        draw(results, options.output / "results.svg")
    return text


def run(options: argparse.Namespace, debian13: Path) -> bool:
    """A missed target is a result. Only a measurement that could not be made is a failure."""
    lab = Lab(options, debian13, Path(tempfile.mkdtemp(prefix="bench-")))
    complete = True
    try:
        complete = all([run_part(lab, part) for part in options.parts])
    finally:
        if complete and not options.keep:
            shutil.rmtree(lab.scratch)
        else:
            progress(f"the servers' files are in {lab.scratch}")
    write_report(options)
    progress(f"the results are in {options.output}")
    return complete
