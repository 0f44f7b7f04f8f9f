"""Measures a cluster on this machine, and checks its answers.

It runs in a network namespace of its own, so it needs no privileges and touches no real network.
The status is 1 if an answer was wrong, and 3 if the run broke off.
"""

import argparse
import json
import os
import queue
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import datasets
import live
from client import Client
from datasets import Query
from engines import Endpoint
from processes import Command, Daemon, Failure, free_ports, output_of, tied

BUILD = Path(__file__).resolve().parent.parent.parent / "build"
INSIDE = "SEPTET_BENCH_NAMESPACE"
DELAY = 0.005
CELLS_A_BLOCK = 65536  # at most


def delayed_copy(source: socket.socket, sink: socket.socket) -> None:
    held: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()

    def deliver() -> None:
        while (piece := held.get())[1]:
            time.sleep(max(piece[0] - time.monotonic(), 0))
            try:
                sink.sendall(piece[1])
            except OSError:
                break
        sink.close()

    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    threading.Thread(target=deliver, daemon=True).start()
    try:
        while data := source.recv(1 << 20):
            held.put((time.monotonic() + DELAY, data))
    except OSError:
        pass
    held.put((0, b""))


def delayed(address: str) -> str:
    """The address of a relay that holds each byte back, in both directions."""
    host, port = address.removeprefix("tcp://").split(":")
    listener = socket.create_server(("127.0.0.1", 0))

    def accept() -> None:
        while True:
            near, far = listener.accept()[0], socket.create_connection((host, int(port)))
            for ends in ((near, far), (far, near)):
                threading.Thread(target=delayed_copy, args=ends, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@dataclass
class Profile:
    seconds: float
    rows: int
    remote_rows: int
    bytes: int
    trips: int


class Trial:
    """One data set. Its stores are kept in the work folder, and serve again."""

    def __init__(self, options: argparse.Namespace, source: Path, stack: ExitStack) -> None:
        self.program = options.program
        self.client = Client(options.ask, runs=9, seconds=options.seconds, timeout=120)
        self.seconds: float = options.seconds
        self.source = source
        self.folder: Path = options.work.resolve() / source.name
        self.folder.mkdir(parents=True, exist_ok=True)
        self.queries = datasets.queries_of(source)
        self.stack = stack
        self.wrong = 0

    def loaded(self, shards: int = 0) -> Path:
        store = self.folder / (f"shards-{shards}" if shards else "store")
        if not store.exists():
            output_of([self.program, "load", store, datasets.data_of(self.source),
                       *(["--shards", str(shards)] if shards else [])])
        return store

    def spawn(self, command: Command) -> tuple[int, str]:
        """The process and its first line."""
        child = subprocess.Popen(tied(command), stdout=subprocess.PIPE, text=True)
        self.stack.callback(child.wait)
        self.stack.callback(child.kill)
        if not child.stdout or not (line := child.stdout.readline().strip()):
            raise Failure(f"{command[0]} did not start")
        return child.pid, line

    def node(self, shard: Path, host: str, *options: str | Path, inside: Command = ()) -> str:
        return self.spawn([*inside, self.program, "node", shard, "--listen", f"tcp://{host}:0",
                           "--quiet", *options])[1]

    def host(self, number: int) -> Command:
        """Makes a host at 10.0.NUMBER.2, and returns how to run a command on it."""
        pid, _ = self.spawn(["unshare", "--net", "sh", "-c", "echo made; exec sleep infinity"])
        inside = ["nsenter", f"--target={pid}", "--net"]
        output_of(f"ip link add to{number} type veth peer name eth0 netns {pid}".split())
        self.stack.callback(output_of, f"ip link delete to{number}".split())
        ends: list[tuple[list[str], str, int]] = [([], f"to{number}", 1), (inside, "eth0", 2)]
        for where, link, end in ends:
            output_of([*where, *f"ip address add 10.0.{number}.{end}/24 dev {link}".split()])
            output_of([*where, "ip", "link", "set", link, "up"])
        return inside

    def cluster_file(self, addresses: list[str], name: str = "bench") -> Path:
        path = self.folder / f"{name}.cluster"
        path.write_text("\n".join(addresses) + "\n")
        return path

    def on_loopback(self, count: int) -> list[str]:
        return [self.node(self.loaded(count) / f"shard-{i}", "127.0.0.1") for i in range(count)]

    def serve(self, store: Path, *options: str | Path) -> Endpoint:
        def start() -> tuple[Daemon, int]:
            port, = free_ports(1)
            return Daemon([self.program, "serve", store, "--listen", f"127.0.0.1:{port}", *options],
                          self.folder / f"{store.name}.log", [port]), port
        return self.stack.enter_context(Endpoint(store.name, start, {}))

    def profile(self, store: Path, text: str) -> Profile:
        start = time.perf_counter()
        plan = output_of([self.program, "query", store, text, "--profile"])
        seconds = time.perf_counter() - start
        remotes = re.findall(r"rows (\d+), .* bytes (\d+), round trips (\d+)", plan)
        rows, size, trips = (sum(int(remote[i]) for remote in remotes) for i in range(3))
        return Profile(seconds, int(re.findall(r", rows (\d+)", plan)[0]), rows, size, trips)

    def compare(self, cluster: Endpoint, store: Endpoint, query: Query) -> tuple[float, float]:
        ours, theirs = self.client.compare(cluster, store, query)
        fault = ours.fault or theirs.fault
        self.wrong += fault is not None
        print(f"  {query.name:32}", fault or f"{ours.warm * 1e3:9.2f} ms, one store "
              f"{theirs.warm * 1e3:8.2f} ms", flush=True)
        return ours.warm, theirs.warm

    def hosts(self) -> None:
        print("four shards, each node in its own network namespace, with keys")
        keys = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        output_of([self.program, "keygen", keys])
        file = self.cluster_file([self.node(self.loaded(4) / f"shard-{i}", f"10.0.{i}.2", "--keys",
                                            keys, inside=self.host(i)) for i in range(4)])
        self.client.runs = 1
        cluster, store = self.serve(file, "--keys", keys), self.serve(self.loaded())
        for query in self.queries:
            self.compare(cluster, store, query)
        print(f"  {len(self.queries) - self.wrong} of {len(self.queries)} answers are right")
        self.cut_off(file, keys)

    def cut_off(self, file: Path, keys: Path) -> None:
        with subprocess.Popen(tied([self.program, "dump", file, "--keys", keys]),
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as dump:
            assert dump.stdout and dump.stderr
            dump.stdout.read(1 << 20)
            output_of("ip link set to0 down".split())
            start = time.perf_counter()
            while dump.stdout.read(1 << 20):
                pass
            message = dump.stderr.readline().decode().strip()
        print(f"  a dump whose link was cut: status {dump.returncode} after "
              f"{time.perf_counter() - start:.1f} s: {message}")
        self.wrong += dump.returncode != 3
        time.sleep(2)
        output_of("ip link set to0 up".split())
        info = json.loads(output_of([self.program, "info", file, "--keys", keys, "--json"]))
        print(f"  the nodes then hold {info['node_calls']} calls, {info['node_memory']} bytes")

    def speed(self) -> None:
        print("two shards on loopback against one store")
        file = self.cluster_file(self.on_loopback(2))
        cluster, store = self.serve(file), self.serve(self.loaded())
        times = [self.compare(cluster, store, query)
                 for query in self.queries if query.family == "analytic"]
        if times and not self.wrong:
            ratio = statistics.geometric_mean(ours / theirs for ours, theirs in times)
            print(f"  analytic-*: {ratio:.2f} times one store's time (the aim is 2 at most)")
        subject, predicate = output_of([self.program, "match", self.loaded(), "?", "?", "?",
                                        "--limit", "1"]).split()[:2]
        self.client.runs = 200
        star = Query("a star", f"SELECT * {{ {subject} {predicate} ?o ; ?p ?other }}")
        ours, theirs = self.compare(cluster, store, star)
        print(f"  a bound subject adds {(ours - theirs) * 1e3:.2f} ms (the aim is 2 at most)")
        groups = "SELECT ?p (COUNT(*) AS ?n) (MIN(ISIRI(?o)) AS ?m) { ?s ?p ?o } GROUP BY ?p"
        seen = self.profile(file, groups)
        triples = json.loads(output_of([self.program, "info", file, "--json"]))["triples"]
        print(f"  {seen.rows} groups of {triples} rows move {seen.bytes} bytes")

    def delay(self) -> None:
        print(f"two shards, with {DELAY * 1e3:g} ms of delay each way on each link")
        nodes = self.on_loopback(2)
        near = self.cluster_file(nodes)
        far = self.cluster_file([delayed(node) for node in nodes], "far")
        for name, text in (
                ("a join", "SELECT * { { SELECT * { ?a ?p ?b } LIMIT 300000 } "
                           "OPTIONAL { ?b a ?class FILTER (?class != ?a) } }"),
                ("a stream", "SELECT * { ?s ?p ?o }")):
            quick, slow = (min((self.profile(file, text) for _ in range(2)),
                               key=lambda seen: seen.seconds) for file in (near, far))
            print(f"  {name}: {slow.remote_rows} rows and {slow.bytes} bytes in at least "
                  f"{slow.remote_rows * 3 // CELLS_A_BLOCK} blocks, {slow.trips} round trips; "
                  f"{slow.seconds:.2f} s, and {quick.seconds:.2f} s without delay")

    def writes(self) -> None:
        print("a live cluster on loopback")
        bench = live.Bench(self.program.resolve(), self.folder / "live", self.stack)
        if not (bench.loads(datasets.data_of(self.source)) and bench.commits(self.seconds)):
            print("  the cluster holds the wrong number of triples")
            self.wrong += 1


PARTS = {"hosts": Trial.hosts, "speed": Trial.speed, "delay": Trial.delay, "writes": Trial.writes}


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run cluster-bench", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER",
        help="a data set, as docs/benchmark.md describes it")
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--work", type=Path, default=BUILD / "cluster-bench", help="where the stores are kept")
    add("--seconds", type=float, default=1, help="after which a query is not run again")
    add("--program", type=Path, default=BUILD / "septet")
    add("--ask", type=Path, default=BUILD / "septet-ask")
    options = parser.parse_args()
    if INSIDE not in os.environ:
        os.execvpe("unshare", ["unshare", "--map-root-user", "--net", *sys.orig_argv],
                   {**os.environ, INSIDE: "1"})
    wrong = 0
    try:
        output_of("ip link set lo up".split())
        for source in options.folders:
            for part in options.parts:
                print(f"\n{source.resolve().name}: ", end="")
                with ExitStack() as stack:
                    trial = Trial(options, source.resolve(), stack)
                    PARTS[part](trial)
                    wrong += trial.wrong
    except Failure as failure:
        print(failure, file=sys.stderr)
        return 3
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
