"""The parts of the benchmark, and the targets that they are held to."""

import re
import shutil
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from pathlib import Path
from statistics import geometric_mean, median

import answers
import constants
import datasets
from client import Client, Timing
from datasets import Dataset, Query
from engines import Endpoint, Load, Septet, Virtuoso
from processes import Failure, output_of
from report import Report, Score, Target, duration, figure, megabytes, table

LOAD = Target(10, 20)
LOAD_MEMORY = Target(1000, unit=" MB", at_most=True)
BYTES_A_TRIPLE = {"watdiv": Target(20, 14, " B", True), "bsbm": Target(40, 30, " B", True)}
FAMILIES = {"join": Target(3, 6), "explore": Target(2, 5), "analytic": Target(10, 30),
            "bi": Target(5, 15)}
WORST_QUERY = Target(1, 2)
RATE = Target(2, 5)
TWO_THREADS = Target(1.6, 1.9)
GROWTH = {"load": 1.3, "scan": 1.2}  # for each time that the data grows
SELECTIVE_GROWTH = Target(2, at_most=True)
LARGE_LOAD_MEMORY = Target(1300, unit=" MB", at_most=True)

CLIENTS = 8
SHORT_FAMILIES = ("join", "explore")
SHORT_SECONDS = 0.010  # by Virtuoso's warm time, so that Septet's slow queries are not left out
LOADS = 3


@dataclass
class Setup:
    build: Path
    work: Path
    client: Client
    report: Report
    memory: str
    buffers: int
    alone: bool

    @property
    def pool(self) -> list[str]:
        """Septet's pool may grow as large as Virtuoso's."""
        return ["--cache", f"{self.buffers * Virtuoso.PAGE_BYTES // 1024}K"]


def progress(message: str) -> None:
    print(f"... {message}", file=sys.stderr, flush=True)


def mean(values: list[float]) -> float:
    return geometric_mean(values) if values else nan


def median_load(septet: Septet, *options: str) -> Load:
    loads = sorted((septet.load(*options) for _ in range(LOADS)), key=lambda load: load.seconds)
    return replace(loads[LOADS // 2], peak_bytes=max(load.peak_bytes for load in loads))


def faults(timings: dict[str, Timing], engine: str) -> list[str]:
    return [f"- {name}, {engine}: {timing.fault}"
            for name, timing in timings.items() if timing.fault]


class Contest:
    """Both engines on one data set. Each part loads and measures what it needs, once."""

    def __init__(self, setup: Setup, dataset: Dataset) -> None:
        self.setup = setup
        self.dataset = dataset
        self.septet = Septet(setup.build / "septet", dataset)
        self.virtuoso = Virtuoso(dataset, setup.buffers)

    def _score(self, what: str, value: float, target: Target | None = None, detail: str = "",
               sound: bool = True, charted: bool = False) -> None:
        self.setup.report.scores.append(
            Score(self.dataset.name, what, value, target, detail, sound, charted))

    def _section(self, title: str, *paragraphs: str) -> None:
        self.setup.report.section(f"{self.dataset.name}: {title}", *paragraphs)

    def _of_family(self, *families: str) -> list[Query]:
        return [query for query in self.dataset.queries if query.family in families]

    @property
    def _families(self) -> list[str]:
        return sorted({query.family for query in self.dataset.queries})

    @cached_property
    def our_load(self) -> Load:
        progress(f"{self.dataset.name}: Septet loads")
        return median_load(self.septet, "--memory", self.setup.memory)

    @cached_property
    def their_load(self) -> Load:
        if kept := self.virtuoso.kept_load():
            return kept
        progress(f"{self.dataset.name}: Virtuoso loads")
        return self.virtuoso.load()

    def _loads(self) -> dict[str, Load]:
        return {"Septet": self.our_load} | ({} if self.setup.alone
                                            else {"Virtuoso": self.their_load})

    def load(self) -> None:
        rows = [[name + (" (from an earlier run)" if load.kept else ""), f"{load.triples:,}",
                 duration(load.seconds), figure(load.triples / load.seconds),
                 megabytes(load.peak_bytes), figure(load.disk_bytes / load.triples)]
                for name, load in self._loads().items()]
        self._section("load", table(["engine", "triples", "time", "triples/s", "peak memory",
                                     "bytes a triple"], rows, "<>>>>>"))
        our = self.our_load
        if not self.setup.alone:
            their = self.their_load
            detail = f"{duration(our.seconds)} against {duration(their.seconds)}"
            self._score("load", their.seconds / our.seconds, LOAD,
                        detail + (" in an earlier run" if their.kept else ""),
                        our.triples == their.triples, charted=True)
        self._score("peak memory of the load", our.peak_bytes / 1e6, LOAD_MEMORY)
        if target := BYTES_A_TRIPLE.get(self.dataset.name):
            self._score("bytes a triple", our.disk_bytes / our.triples, target)

    def _time_septet(self, queries: list[Query], *options: str) -> tuple[dict[str, Timing], int]:
        """The timings, and the peak of the server's memory."""
        progress(f"{self.dataset.name}: queries with {' '.join(options)}")
        with self.septet.endpoint(*options) as endpoint:
            timings = {query.name: self.setup.client.time(endpoint, query)[0] for query in queries}
        return timings, endpoint.peak_bytes()

    @cached_property
    def _timings(self) -> tuple[dict[str, Timing], dict[str, Timing], str]:
        """Septet's, Virtuoso's, and a line on memory. The engines take turns, query by query."""
        self._loads()
        if self.setup.alone:
            timings, peak = self._time_septet(self.dataset.queries, *self.setup.pool)
            return timings, {}, f"Peak memory: {megabytes(peak)}."
        progress(f"{self.dataset.name}: queries")
        our, their = {}, {}
        with self.septet.endpoint(*self.setup.pool) as ours, self.virtuoso.endpoint() as theirs:
            for query in self.dataset.queries:
                our[query.name], their[query.name] = self.setup.client.compare(ours, theirs, query)
        return our, their, (f"Peak memory: Septet {megabytes(ours.peak_bytes())}, "
                            f"Virtuoso {megabytes(theirs.peak_bytes())}.")

    def _counted(self, queries: list[Query]) -> list[str]:
        """Those that each engine got right."""
        our, their, _ = self._timings
        return [query.name for query in queries
                if not our[query.name].fault and not their.get(query.name, Timing()).fault]

    def _score_family(self, family: str) -> None:
        our, their, _ = self._timings
        queries = self._of_family(family)
        names = self._counted(queries)
        sound = not any(our[query.name].fault for query in queries)
        for what, time, target in (("warm", "warm", FAMILIES.get(family)),
                                   ("first run", "first", None)):
            ours = mean([getattr(our[name], time) for name in names])
            theirs = mean([getattr(their[name], time) for name in names]) if their else nan
            against = f" against {duration(theirs)}" if their else ""
            self._score(f"{family}-*, {what}", theirs / ours, target if their else None,
                        f"{duration(ours)}{against}, {len(names)} of {len(queries)} queries",
                        sound, charted=what == "warm")

    def queries(self) -> None:
        def cell(timing: Timing | None, time: str) -> str:
            return figure(getattr(timing, time) * 1e3) if timing and not timing.fault else "-"

        our, their, memory = self._timings
        ratios = {name: their[name].warm / our[name].warm
                  for name in self._counted(self.dataset.queries) if their}
        rows = [[name, f"{timing.rows:,}", cell(timing, "first"), cell(their.get(name), "first"),
                 cell(timing, "warm"), cell(their.get(name), "warm"), figure(ratios.get(name, nan))]
                for name, timing in our.items()]
        head = ["query", "rows", "Septet first", "Virtuoso first", "Septet warm", "Virtuoso warm",
                "ratio"]
        self._section("queries, in milliseconds", table(head, rows, "<>>>>>>"), memory,
                      "\n".join(faults(our, "Septet") + faults(their, "Virtuoso")))
        for family in self._families:
            self._score_family(family)
        if ratios:
            worst = min(ratios, key=ratios.__getitem__)
            self._score("the worst query", ratios[worst], WORST_QUERY, worst, charted=True)

    def clients(self) -> None:
        our, their, _ = self._timings
        names = self._counted(self._of_family(*SHORT_FAMILIES))
        short = [query for query in self.dataset.queries
                 if query.name in names and (their or our)[query.name].warm < SHORT_SECONDS]
        if not short:
            return
        progress(f"{self.dataset.name}: {CLIENTS} clients")
        endpoints = [self.septet.endpoint(*self.setup.pool)]
        endpoints += [] if self.setup.alone else [self.virtuoso.endpoint()]
        rates, details = [], []
        for endpoint in endpoints:
            with endpoint:
                try:
                    rates.append(self.setup.client.rate(endpoint, short, CLIENTS))
                    details.append(f"{figure(rates[-1])}/s")
                except Failure as failure:
                    rates.append(nan)
                    details.append(f"({failure})")
        self._score(f"short queries, {CLIENTS} clients", rates[0] / rates[1] if their else nan,
                    RATE if their else None, f"{' against '.join(details)}, {len(short)} queries",
                    sound=rates[0] > 0, charted=True)

    def _varied(self, endpoint: Endpoint, queries: list[Query]) -> list[Query]:
        lines = output_of([self.septet.program, "query", self.septet.store, constants.NODES,
                           "--format", "tsv"]).splitlines()[1:]
        once = replace(self.setup.client, runs=1)
        variations = constants.Variations((line[1:-1] for line in lines),
                                          lambda query: once.time(endpoint, query)[0].rows > 0)
        return [varied for query in queries if (varied := variations.of(query))]

    def _compare_varied(self, ours: Endpoint, theirs: Endpoint,
                        query: Query) -> tuple[Timing, Timing]:
        """Where a LIMIT cuts through rows that tie, the engines may keep different ones."""
        if not re.search(r"\blimit\s+\d", query.text, re.IGNORECASE):
            return self.setup.client.compare(ours, theirs, query)
        their = self.setup.client.time(theirs, query)[0]
        counted = replace(query, rows=None if their.fault else their.rows)
        return self.setup.client.time(ours, counted)[0], their

    def other_constants(self) -> None:
        if self.setup.alone:
            return
        before, their_before, _ = self._timings
        usual = self._counted(self._of_family(*SHORT_FAMILIES))
        progress(f"{self.dataset.name}: other constants")
        our, their = {}, {}
        with self.septet.endpoint(*self.setup.pool) as ours, self.virtuoso.endpoint() as theirs:
            queries = self._varied(ours, [query for query in self.dataset.queries
                                          if query.name in usual])
            for query in queries:
                our[query.name], their[query.name] = self._compare_varied(ours, theirs, query)
        rows = [[name, f"{timing.rows:,}", duration(timing.warm), duration(their[name].warm),
                 figure(their[name].warm / timing.warm)]
                for name, timing in our.items() if not timing.fault]
        self._section("other constants",
                      table(["query", "rows", "Septet", "Virtuoso", "ratio"], rows, "<>>>>"),
                      "\n".join(faults(our, "Septet") + faults(their, "Virtuoso")))
        for family in sorted({query.family for query in queries}):
            own = [query.name for query in queries if query.family == family]
            names = [name for name in own if not our[name].fault and not their[name].fault]
            now, then = (mean([slow[name].warm / quick[name].warm for name in names])
                         for quick, slow in ((our, their), (before, their_before)))
            self._score(f"{family}-*, other constants", now, FAMILIES[family],
                        f"{len(names)} queries, which had {figure(then)}× with their own",
                        not any(our[name].fault for name in own))

    def pool(self) -> None:
        our, their, _ = self._timings
        size = self.our_load.disk_bytes // 10
        small, peak = self._time_septet(self.dataset.queries, "--cache", f"{size // 1024}K")
        rows = []
        for family in self._families:
            queries = self._of_family(family)
            names = [name for name in self._counted(queries) if not small[name].fault]
            tight, roomy, theirs = (mean([timings[name].warm for name in names if timings])
                                    for timings in (small, our, their))
            rows.append([f"{family}-*", duration(tight), duration(roomy), figure(tight / roomy)])
            self._score(f"{family}-*, a tenth in the pool", theirs / tight, None,
                        duration(tight) + ("; Virtuoso keeps its pool" if their else ""),
                        not any(small[query.name].fault for query in queries))
        self._section(f"a pool of {megabytes(size)}, a tenth of the store",
                      table(["family", "small pool", "large pool", "times slower"], rows, "<>>>"),
                      f"Peak memory: {megabytes(peak)}.", "\n".join(faults(small, "Septet")))

    def threads(self) -> None:
        def score(what: str, one: float, two: float, sound: bool = True) -> None:
            self._score(f"{what}, 2 threads against 1", one / two, TWO_THREADS,
                        f"{duration(two)} against {duration(one)}", sound)

        progress(f"{self.dataset.name}: Septet loads on 1 and on 2 threads")
        # A load gains by the pages that the one before has freed, so each follows both kinds.
        times: dict[str, list[float]] = {"1": [], "2": []}
        for count in "1221" * LOADS:
            load = self.septet.load("--memory", self.setup.memory, "--threads", count)
            times[count].append(load.seconds)
        score("load", median(times["1"]), median(times["2"]))
        if queries := self._of_family("analytic"):
            progress(f"{self.dataset.name}: queries on 1 and on 2 threads")
            one, two = {}, {}
            with (self.septet.endpoint(*self.setup.pool, "--threads", "1") as single,
                  self.septet.endpoint(*self.setup.pool, "--threads", "2") as double):
                for query in queries:
                    one[query.name], two[query.name] = self.setup.client.time_in_turns(
                        [single, double], query)
            names = [name for name in one if not one[name].fault and not two[name].fault]
            rows = [[name, duration(one[name].warm), duration(two[name].warm),
                     figure(one[name].warm / two[name].warm)] for name in names]
            self._section("threads", table(["query", "1", "2", "ratio"], rows, "<>>>"),
                          "\n".join(faults(one, "1 thread") + faults(two, "2 threads")))
            score("analytic-*", mean([one[name].warm for name in names]),
                  mean([two[name].warm for name in names]), len(names) == len(queries))


def _at_size(setup: Setup, count: int, is_short: bool) -> tuple[Load, dict[str, Timing]]:
    progress(f"scaling: {count:,} triples")
    dataset = datasets.generated(setup.build / "septet-generate", count, setup.work / "scaling")
    septet = Septet(setup.build / "septet", dataset)
    try:
        load = median_load(septet, "--memory", "1G") if is_short else septet.load("--memory", "1G")
        queries = {query.name: query
                   for query in datasets.read_queries(datasets.OWN_QUERIES / "scaling")}
        queries["selective"].rows = 1
        queries["scan"].answer = answers.Answer(["n"], [(count,)])
        with septet.endpoint(*setup.pool) as endpoint:
            return load, {name: setup.client.time(endpoint, query)[0]
                          for name, query in queries.items()}
    finally:
        shutil.rmtree(dataset.folder)


def scaling(setup: Setup, small: int, large: int) -> None:
    """Septet alone, on generated data of two sizes."""
    def score(what: str, before: float, after: float, target: Target, sound: bool) -> None:
        setup.report.scores.append(Score("scaling", what, after / before if before else nan, target,
                                         f"{duration(before)} to {duration(after)}", sound))

    def growth(what: str) -> Target:
        return Target(GROWTH[what] * large / small, at_most=True)

    load, timings = _at_size(setup, small, is_short=True)
    large_load, large_timings = _at_size(setup, large, is_short=False)
    rows = [[f"{each.triples:,}", duration(each.seconds), megabytes(each.peak_bytes),
             figure(each.disk_bytes / each.triples), duration(times["selective"].warm),
             duration(times["scan"].warm)]
            for each, times in ((load, timings), (large_load, large_timings))]
    head = ["triples", "load", "peak memory", "bytes a triple", "selective query", "full scan"]
    setup.report.section("scaling, with --memory 1G", table(head, rows, ">>>>>>"),
                         "\n".join(faults(timings, "small") + faults(large_timings, "large")))
    score("load", load.seconds, large_load.seconds, growth("load"),
          (load.triples, large_load.triples) == (small, large))
    for name, target in (("selective", SELECTIVE_GROWTH), ("scan", growth("scan"))):
        score(f"{name} query", timings[name].warm, large_timings[name].warm, target,
              not timings[name].fault and not large_timings[name].fault)
    setup.report.scores.append(Score("scaling", "peak memory of the large load",
                                     large_load.peak_bytes / 1e6, LARGE_LOAD_MEMORY))
