"""Measures Takt beside its peers. Run it on an otherwise idle machine."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from .results import Record, collect, raw_rows
from .tables import section

BUILD = Path("build/bench")
# The page goes from the innermost layer outwards. Other folders follow by name.
LAYERS = ["nbb", "patterns", "exchange", "ports", "timing", "processes", "gateway"]


def folders() -> list[str]:
    names = {path.parent.name for path in Path("bench").glob("*/CMakeLists.txt")} - {"harness"}
    return [name for name in LAYERS if name in names] + sorted(names - set(LAYERS))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("filters", nargs="*", metavar="FILTER",
        help=f"a folder ({', '.join(folders())}) or the start of a row's name: nbb/stream/64B")
    add("--quick", action="store_true", help="three rounds, to see that it works")
    add("--json", action="store_true", help="print every round's costs and ratios")
    add("--docs", action="store_true", help="rewrite docs/performance.md from the latest results")
    add("--no-build", action="store_true", help="run the programs as they are")
    add("--no-run", action="store_true", help="measure nothing")
    arguments = parser.parse_args()
    for text in arguments.filters:
        if text.split("/")[0] not in folders():
            parser.error(f"no benchmark '{text}'; the folders are {', '.join(folders())}")
    return arguments


def build(names: list[str]) -> None:
    targets = [f"bench_{name}" for name in names]
    for command in (
        ["--preset", "bench", "--log-level=WARNING"],
        ["--build", str(BUILD), "--parallel", str(os.cpu_count()), "--target", *targets],
    ):
        subprocess.run(["cmake", *command], stdout=sys.stderr, check=True)


def kept_results(name: str) -> Path:
    return BUILD / "results" / f"{name}.jsonl"


def parse_records(text: str) -> list[Record]:
    """Skips what a peer's library may have printed."""
    return [json.loads(line) for line in text.splitlines() if line.startswith('{"')]


def run(name: str, filters: list[str], quick: bool) -> list[Record]:
    """Keeps the results of a full run for the page. Part of a folder adds to what is kept."""
    command = [str(BUILD / "bin" / f"bench_{name}"), *filters, *(["--quick"] if quick else [])]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    if not quick:
        kept_results(name).parent.mkdir(exist_ok=True)
        with kept_results(name).open("w" if not filters or name in filters else "a") as file:
            file.write(output)
    return parse_records(output)


def measure(names: list[str], arguments: argparse.Namespace) -> None:
    groups = []
    for name in names:
        measured = collect(run(name, arguments.filters, arguments.quick))
        groups += measured
        if not arguments.json:
            print(*map(section, measured), sep="\n", flush=True)
    if not groups:
        sys.exit("error: no benchmark matches the filter")
    if arguments.json:
        print(json.dumps(raw_rows(groups)))


def write_docs() -> None:
    from .page import write_page  # Matplotlib is slow to load.

    if missing := [name for name in folders() if not kept_results(name).exists()]:
        sys.exit(f"error: the page lacks results; run: scripts/bench --docs {' '.join(missing)}")
    write_page(collect(parse_records("".join(kept_results(x).read_text() for x in folders()))))


def main() -> None:
    arguments = parse_arguments()
    chosen = {text.split("/")[0] for text in arguments.filters}
    names = [name for name in folders() if name in chosen or not chosen]
    if not arguments.no_build:
        build(names)
    if not arguments.no_run:
        measure(names, arguments)
    if arguments.docs:
        write_docs()


try:
    main()
except (subprocess.CalledProcessError, OSError) as error:
    sys.exit(f"error: {error}")
