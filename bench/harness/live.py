"""The live cluster's part of the benchmark: a bulk load beside one store's, and commits beside
etcd's own plain writes. etcd has one member, and all processes share this machine."""

import base64
import http.client
import itertools
import json
import shutil
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from processes import Command, Daemon, Failure, free_ports, output_of

LOADS = 3
CLIENTS = (1, 16)
TURNS = 3
SHARDS = 2


class Bench:
    def __init__(self, program: Path, folder: Path, stack: ExitStack) -> None:
        self.program, self.folder = program, folder
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        stack.callback(shutil.rmtree, folder)
        self.etcd, peer = free_ports(2)
        url = f"http://127.0.0.1:{self.etcd}"
        self.start(stack, "etcd", self.etcd,
                   ["etcd", "--data-dir", folder / "etcd", "--listen-client-urls", url,
                    "--advertise-client-urls", url,
                    "--listen-peer-urls", f"http://127.0.0.1:{peer}"])
        self.names = (f"bench-{number}" for number in itertools.count())

    def start(self, stack: ExitStack, name: str, port: int, command: Command) -> None:
        stack.callback(Daemon(command, self.folder / f"{name}.log", [port]).stop)

    @contextmanager
    def cluster(self, replicas: int) -> Iterator[str]:
        name = next(self.names)
        address = f"etcd://127.0.0.1:{self.etcd}/{name}"
        output_of([self.program, "cluster", "init", address, "--shards", str(SHARDS)])
        with ExitStack() as stack:
            stack.callback(shutil.rmtree, self.folder / name)
            for node, port in enumerate(free_ports(SHARDS * replicas)):
                self.start(stack, f"node-{node}", port,
                           [self.program, "node", self.folder / name / str(node), "--listen",
                            f"tcp://127.0.0.1:{port}", "--join", address, "--shard",
                            str(node % SHARDS)])
            deadline = time.monotonic() + Daemon.PATIENCE
            while output_of([self.program, "cluster", "status", address,
                             "--json"]).count('"current"') < SHARDS * replicas:
                if time.monotonic() > deadline:
                    raise Failure("the nodes did not join")
                time.sleep(0.05)
            yield address

    def triples(self, store: str | Path) -> int:
        return int(json.loads(output_of([self.program, "info", store, "--json"]))["triples"])

    def load(self, store: str | Path, data: Path) -> tuple[float, int]:
        """The seconds until the data has been asked about, and its triples."""
        start = time.perf_counter()
        output_of([self.program, "load", store, data])
        triples = self.triples(store)
        return time.perf_counter() - start, triples

    def loads(self, data: Path) -> bool:
        pairs = []
        for _ in range(LOADS):
            alone = self.load(self.folder / "store", data)
            shutil.rmtree(self.folder / "store")
            with self.cluster(replicas=1) as address:
                pairs.append((self.load(address, data), alone))
        ours, theirs = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
        print(f"  a load into {SHARDS} shards of one replica: {ours:.2f} s, one store "
              f"{theirs:.2f} s: {ours / theirs:.2f} times (the aim is 3 at most)")
        return all(cluster[1] == alone[1] for cluster, alone in pairs)

    def commits(self, seconds: float) -> bool:
        numbers = itertools.count()

        def subject() -> str:
            return f"<urn:s{next(numbers)}>"

        def put() -> str:
            key, value = (base64.b64encode(f"{word}-{next(numbers)}".encode()).decode()
                          for word in ("key", "value"))
            return json.dumps({"key": key, "value": value})

        def insert() -> str:
            return f"INSERT DATA {{ {subject()} <urn:p> 1 . {subject()} <urn:p> 2 }}"

        def modify() -> str:
            return f"INSERT {{ {subject()} <urn:p> ?o }} WHERE {{ <urn:one> <urn:q> ?o }}"

        with self.cluster(replicas=2) as address, ExitStack() as stack:
            output_of([self.program, "update", address, "INSERT DATA { <urn:one> <urn:q> 1 }"])
            port, = free_ports(1)
            self.start(stack, "serve", port, [self.program, "serve", address, "--writable",
                                              "--quiet", "--listen", f"127.0.0.1:{port}"])
            print(f"  commits through serve, on {SHARDS} shards of two replicas")
            kinds = [("etcd's put", self.etcd, "/v3/kv/put", put),
                     ("INSERT DATA", port, "/update", insert),
                     ("INSERT WHERE", port, "/update", modify)]
            sent = dict.fromkeys((kind[0] for kind in kinds), 0)
            for clients in CLIENTS:
                # They take turns, so that a change in the machine's mood falls on all alike.
                turns = [[crowd(clients, seconds, *kind[1:]) for kind in kinds]
                         for _ in range(TURNS)]
                for (name, *_), runs in zip(kinds, zip(*turns)):
                    times = sorted(one for _, times in runs for one in times)
                    sent[name] += len(times)
                    print(f"    {clients:2} at once, {name:13}"
                          f"{len(times) / sum(took for took, _ in runs):7.0f} a second, median "
                          f"{statistics.median(times) * 1e3:6.2f} ms, 99th percentile "
                          f"{times[len(times) * 99 // 100] * 1e3:6.2f} ms", flush=True)
            triples = self.triples(address)
        return triples == 1 + 2 * sent["INSERT DATA"] + sent["INSERT WHERE"]


def crowd(clients: int, seconds: float, port: int, target: str,
          body: Callable[[], str]) -> tuple[float, list[float]]:
    """How long it all took, and each request."""
    headers = {"Content-Type": "application/" + ("sparql-update" if "update" in target else "json")}
    start = time.perf_counter()

    def client(_: int) -> list[float]:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        times = []
        while (sent := time.perf_counter()) < start + seconds:
            connection.request("POST", target, body().encode(), headers)
            response = connection.getresponse()
            answer = response.read()
            if response.status != 200:
                raise Failure(answer.decode(errors="replace"))
            times.append(time.perf_counter() - sent)
        connection.close()
        return times

    with ThreadPoolExecutor(clients) as pool:
        times = [one for own in pool.map(client, range(clients)) for one in own]
    return time.perf_counter() - start, times
