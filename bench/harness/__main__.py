"""Measures Septet and Virtuoso side by side, checks their answers, and reports the ratios.

The status is 1 if Septet failed or gave a wrong answer, and 3 if the run broke off. A target that
is missed shows in the table alone.
"""

import argparse
import os
import re
import signal
import sys
import tempfile
from fnmatch import fnmatch
from pathlib import Path

import chart
import datasets
import parts
from client import Client
from engines import CORES
from processes import Failure, output_of
from report import Report

CONTEST_PARTS = {"load": parts.Contest.load, "queries": parts.Contest.queries,
                 "clients": parts.Contest.clients, "constants": parts.Contest.other_constants,
                 "pool": parts.Contest.pool, "threads": parts.Contest.threads}


def count(text: str) -> int:
    match = re.fullmatch(r"([1-9]\d*)([KMG]?)", text.upper())
    if not match:
        raise ValueError(text)
    return int(match[1]) * {"": 1, "K": 10**3, "M": 10**6, "G": 10**9}[match[2]]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, metavar="FOLDER",
        help="a data set, as docs/benchmark.md describes it (default: generated data)")
    add("--part", action="append", choices=[*CONTEST_PARTS, "scaling"],
        help="run only this part; may be repeated (default: all but scaling)")
    add("--queries", action="append", metavar="PATTERN",
        help="only these queries: a family such as join, or a pattern such as 'bi-0[12]*'")
    add("--alone", action="store_true", help="measure Septet without Virtuoso")
    add("--keep", type=Path, metavar="FOLDER",
        help="keep the N-Triples and Virtuoso's database here, and use them again: for tuning")
    add("--output", type=Path, metavar="FOLDER",
        help="for report.md and chart.svg (default: report/ in the build folder)")
    add("--build", type=Path, default=Path("build"), metavar="FOLDER",
        help="where the programs are (default: build)")
    add("--triples", type=count, default="11M", metavar="N", help="to generate (default: 11M)")
    add("--scale", type=count, nargs=2, default=[11 * 10**6, 110 * 10**6], metavar="N",
        help="the two sizes of the scaling part (default: 11M 110M)")
    add("--memory", default="900M", metavar="SIZE", help="for Septet's load (default: 900M)")
    add("--buffers", type=count, default=340000, metavar="N",
        help="Virtuoso's pages of 8 KiB; Septet's pool is as large (default: 340000)")
    add("--runs", type=count, default=25, metavar="N", help="warm runs of a query (default: 25)")
    add("--seconds", type=float, default=2, help="after which a query's warm runs end (default: 2)")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="of a query (default: 120)")
    return parser.parse_args()


def describe_run(options: argparse.Namespace) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (f"{output_of([options.build / 'septet', '--version']).strip()} on {CORES} cores of "
            f"{model[1] if model else os.uname().machine} with {memory / 2**30:.0f} GiB. "
            f"Command: `{' '.join(['./run bench', *sys.argv[1:]])}`")


def run_contest(setup: parts.Setup, dataset: datasets.Dataset, chosen: list[str],
                patterns: list[str] | None) -> None:
    dataset.queries = [query for query in dataset.queries
                       if any(pattern == query.family or fnmatch(query.name, pattern)
                              for pattern in patterns or ["*"])]
    contest = parts.Contest(setup, dataset)
    for name, part in CONTEST_PARTS.items():
        if name in chosen and (dataset.queries or name in ("load", "threads")):
            part(contest)


def measure(options: argparse.Namespace, work: Path, report: Report) -> None:
    build = options.build.resolve()
    client = Client(build / "septet-ask", options.runs, options.seconds, options.timeout)
    setup = parts.Setup(build, work, client, report, options.memory, options.buffers, options.alone)
    chosen = options.part or (["queries"] if options.queries else list(CONTEST_PARTS))
    report.section("Run", describe_run(options))
    for folder in options.folders or [None] if CONTEST_PARTS.keys() & chosen else []:
        parts.progress(f"preparing {folder or 'generated data'}")
        dataset = (datasets.from_folder(folder, work) if folder
                   else datasets.generated(build / "septet-generate", options.triples, work))
        run_contest(setup, dataset, chosen, options.queries)
    if "scaling" in chosen:
        parts.scaling(setup, *options.scale)


def save(report: Report, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.md").write_text("\n".join(report.sections), "utf-8")
    charted = [score for score in report.scores if score.charted and score.value > 0]
    if charted:
        (folder / "chart.svg").write_text(chart.draw(charted), "utf-8")
    else:
        (folder / "chart.svg").unlink(missing_ok=True)
    parts.progress(f"the report is in {folder}")


def main() -> int:
    options = parse_options()
    report = Report()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        # Not in /tmp, which may be memory: a load must reach a disk.
        with tempfile.TemporaryDirectory(prefix="bench-", dir=options.build) as temporary:
            measure(options, (options.keep or Path(temporary)).resolve(), report)
        status = 0 if all(score.sound for score in report.scores) else 1
    except (Failure, OSError, KeyboardInterrupt) as failure:
        print(f"bench: {str(failure) or 'interrupted'}", file=sys.stderr)
        status = 3
    if report.scores:
        report.summarize()
        save(report, options.output or options.build / "report")
    return status


if __name__ == "__main__":
    sys.exit(main())
