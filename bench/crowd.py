#!/usr/bin/env python3
"""Measures `septet serve` under a crowd of clients. docs/http.md describes the three runs."""

import argparse
import http.client
import json
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit

NUMBERS = 50000
EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"
ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f FILTER (STRLEN(CONCAT(STR(?c), STR(?f))) < 0) }"


class Server:
    def __init__(self, pid: int, url: str) -> None:
        self.process, self.port = Path(f"/proc/{pid}"), urlsplit(url).port

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=600)

    def megabytes(self) -> float:
        return int((self.process / "status").read_text().split("VmRSS:")[1].split()[0]) / 1000

    def descriptors(self) -> int:
        return len(list((self.process / "fd").iterdir()))


@contextmanager
def serving(program: str, store: str, *flags: str) -> Iterator[Server]:
    with subprocess.Popen([program, "serve", store, "--listen", "127.0.0.1:0", "--quiet", *flags],
                          stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            yield Server(process.pid, process.stdout.readline().strip())
        finally:
            process.terminate()
    assert process.returncode == 0, f"the server ended with {process.returncode}"


def send(link: http.client.HTTPConnection, **form: str) -> None:
    link.request("POST", "/sparql", urlencode(form).encode(),
                 {"Content-Type": "application/x-www-form-urlencoded"})


def ask(link: http.client.HTTPConnection, **form: str) -> http.client.HTTPResponse:
    send(link, **form)
    response = link.getresponse()
    assert response.status == 200, (response.status, response.read())
    return response


def values(link: http.client.HTTPConnection, query: str) -> list[str]:
    rows = json.load(ask(link, query=query))["results"]["bindings"]
    return [cell["value"] for row in rows for cell in row.values()]


class Client:
    """It owns two accounts, whose sum is always zero, and checks every answer that it gets."""

    def __init__(self, server: Server, number: int) -> None:
        self.link, self.random = server.connect(), random.Random(number)
        self.name, self.balance = f"a:client{number}", 0

    def look_up(self) -> None:
        number = self.random.randrange(NUMBERS)
        assert values(self.link, f"SELECT ?n {{ <a:n{number}> <a:is> ?n }}") == [str(number)]

    def add_up(self) -> None:
        assert values(self.link, "SELECT (SUM(?n) AS ?sum) { ?account <a:holds> ?n }") == ["0"]

    def update(self) -> None:
        self.balance += 1
        mine, theirs = f"<{self.name}> <a:holds>", f"<{self.name}-bank> <a:holds>"
        ask(self.link, update=f"DELETE WHERE {{ {mine} ?a . {theirs} ?b }}; INSERT DATA "
            f"{{ {mine} {self.balance} . {theirs} {-self.balance} }}").read()
        assert values(self.link, f"SELECT ?n {{ {mine} ?n }}") == [str(self.balance)]

    def read_slowly(self) -> None:
        response = ask(self.link, query="SELECT ?n ?s { ?s <a:is> ?n }", format="csv")
        pieces = []
        while piece := response.read(50000):
            pieces.append(piece)
            time.sleep(0.05)
        lines = b"".join(pieces).splitlines()[1:]
        assert len(lines) == NUMBERS
        assert sum(int(line.split(b",")[0]) for line in lines) == sum(range(NUMBERS))

    def hang_up(self) -> None:
        send(self.link, query=self.random.choice([ENDLESS, EVERYTHING]))
        time.sleep(self.random.random() / 10)
        self.link.close()

    def run(self, end: float) -> Counter[str]:
        acts = [self.look_up, self.add_up, self.update, self.read_slowly, self.hang_up]
        done: Counter[str] = Counter()
        while time.monotonic() < end:
            act, = self.random.choices(acts, [70, 15, 12, 2, 1])
            try:
                act()
            except (AssertionError, OSError, http.client.HTTPException) as failure:
                print(f"{self.name}: {act.__name__}: {failure!r}", file=sys.stderr)
                done["WRONG"] += 1
                break
            done[act.__name__] += 1
        self.link.close()
        return done


def watch(server: Server, end: float) -> Iterator[tuple[float, int]]:
    """Memory comes and goes within seconds, so one look would say little."""
    while True:
        yield server.megabytes(), server.descriptors()
        if time.monotonic() >= end:
            return
        time.sleep(0.1)


def soak(options: argparse.Namespace) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        store = folder + "/store"
        subprocess.run([options.program, "load", store, "-", "--quiet"], text=True, check=True,
                       input="".join(f"<a:n{n}> <a:is> {n} .\n" for n in range(NUMBERS)))
        # A client that hangs up asks again at once, while its last query is still being stopped.
        with (serving(options.program, store, "--writable", "--cache", "64M",
                      "--max-queries", str(2 * options.clients)) as server,
              ThreadPoolExecutor(options.clients) as pool):
            start = time.monotonic()
            runs = [pool.submit(Client(server, number).run, start + options.seconds)
                    for number in range(options.clients)]
            print("seconds  least MB   mean    most  descriptors")
            for tenth in range(1, 11):
                sizes, descriptors = zip(*watch(server, start + options.seconds * tenth / 10))
                print(f"{time.monotonic() - start:7.0f} {min(sizes):9.0f} "
                      f"{statistics.mean(sizes):6.0f} {max(sizes):7.0f} {max(descriptors):12}",
                      flush=True)
            done = sum((run.result() for run in runs), Counter[str]())
    print(dict(done))
    return not done["WRONG"]


def export(options: argparse.Namespace) -> bool:
    with (serving(options.program, options.store, "--cache", "16M") as server,
          closing(server.connect()) as link):
        values(link, "SELECT * { ?s ?p ?o } LIMIT 1")
        before = most = server.megabytes()
        start, size = time.monotonic(), 0
        link.request("GET", "/store?default&format=ntriples")
        response = link.getresponse()
        while piece := response.read(1 << 18):
            size += len(piece)
            most = max(most, server.megabytes())
            if time.monotonic() < start + options.seconds:
                time.sleep(0.1)
        print(f"{size / 1e6:.0f} MB in {time.monotonic() - start:.1f} s, the first "
              f"{options.seconds:g} s slowly; the server grew by {most - before:.1f} MB")
    return most - before < 50


def median_time(link: http.client.HTTPConnection, query: str, seconds: float) -> float:
    times: list[float] = []
    end = time.monotonic() + seconds
    while (start := time.monotonic()) < end:
        ask(link, query=query).read()
        times.append(time.monotonic() - start)
    return statistics.median(times)


def repeat(server: Server, query: str, stop: threading.Event) -> None:
    """Each run is cut off after two seconds, so that this ends soon after `stop`."""
    while not stop.is_set():
        with closing(server.connect()) as link:
            send(link, query=query, explain="profile", timeout="2")
            assert link.getresponse().status in (200, 503)


def beside(options: argparse.Namespace) -> bool:
    with (serving(options.program, options.store) as server, closing(server.connect()) as link,
          ThreadPoolExecutor(1) as pool):
        subject, = values(link, "SELECT ?s { ?s a ?class } LIMIT 1")
        short = f"SELECT * {{ <{subject}> ?p ?o OPTIONAL {{ ?o a ?class }} }} LIMIT 20"
        longs = {
            "a filter on a product": ENDLESS,
            "a grouping": "SELECT ?o (COUNT(DISTINCT ?s) AS ?n) { ?s ?p ?o } GROUP BY ?o",
            "a sort": "SELECT * { ?s ?p ?o } ORDER BY STRLEN(STR(?o)) ?s",
        }
        worst = 0.0
        for name, query in longs.items():
            alone = median_time(link, short, options.seconds / 6)
            stop = threading.Event()
            long = pool.submit(repeat, server, query, stop)
            try:
                busy = median_time(link, short, options.seconds / 6)
            finally:
                stop.set()
            long.result()
            worst = max(worst, busy / alone)
            print(f"{alone * 1e3:.2f} ms alone, {busy * 1e3:.2f} ms beside {name}")
    return worst <= 5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="build/septet")
    runs = parser.add_subparsers(required=True)
    for run, seconds in (soak, 300), (export, 30), (beside, 30):
        own = runs.add_parser(run.__name__)
        own.add_argument("--seconds", type=float, default=seconds)
        if run is soak:
            own.add_argument("--clients", type=int, default=64)
        else:
            own.add_argument("store")
        own.set_defaults(run=run)
    options = parser.parse_args()
    return 0 if options.run(options) else 1


if __name__ == "__main__":
    sys.exit(main())
