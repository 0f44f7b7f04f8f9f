"""Septet and Virtuoso: how each loads a data set, and how each serves it on loopback."""

import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Callable

from datasets import Dataset
from processes import Daemon, Failure, cost_of, free_ports, output_of

CORES = len(os.sched_getaffinity(0))


@dataclass
class Load:
    seconds: float
    peak_bytes: int
    triples: int
    disk_bytes: int
    kept: bool = False  # it was measured by an earlier run


class Endpoint:
    """A SPARQL endpoint at /sparql, which runs within a `with` block."""

    def __init__(self, name: str, start: Callable[[], tuple[Daemon, int]],
                 parameters: dict[str, str]) -> None:
        self.name = name
        self.parameters = parameters
        self._start = start
        self._earlier_peak = 0

    def __enter__(self) -> "Endpoint":
        self._daemon, self.port = self._start()
        return self

    def __exit__(self, *_: object) -> None:
        self._earlier_peak = self.peak_bytes()
        self._daemon.stop()

    def restart(self) -> None:
        self.__exit__()
        self.__enter__()

    def peak_bytes(self) -> int:
        return max(self._earlier_peak, self._daemon.peak_bytes())


class Septet:
    def __init__(self, program: Path, dataset: Dataset) -> None:
        self.program = program
        self.dataset = dataset
        self.store = dataset.folder / "septet"

    def load(self, *options: str) -> Load:
        shutil.rmtree(self.store, ignore_errors=True)
        os.sync()
        cost = cost_of([self.program, "load", self.store, self.dataset.triples, *options])
        info = json.loads(output_of([self.program, "info", self.store, "--json"]))
        size = sum(path.stat().st_size for path in self.store.rglob("*") if path.is_file())
        return Load(cost.seconds, cost.peak_bytes, info["triples"], size)

    def endpoint(self, *options: str) -> Endpoint:
        def start() -> tuple[Daemon, int]:
            port, = free_ports(1)
            return Daemon([self.program, "serve", self.store, "--listen", f"127.0.0.1:{port}",
                           *options], self.dataset.folder / "septet.log", [port]), port
        return Endpoint("Septet", start, {})


VIRTUOSO_SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
MaxCheckpointRemap = {remap}
TempStorage = TempDatabase

[TempDatabase]
DatabaseFile = temporary.db
TransactionFile = temporary.trx

[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = ., {folder}
CheckpointInterval = 0
SchedulerInterval = 0
CaseMode = 2
MaxClientConnections = 32
NumberOfBuffers = {buffers}
MaxDirtyBuffers = {dirty}
MaxQueryMem = 4G
ThreadsPerQuery = {cores}
AsyncQueueMaxThreads = {queue_threads}
VectorSize = 1000
MaxVectorSize = 1000000
AdjustVectorSize = 1

[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
MaxClientConnections = 16
MaxKeepAlives = 32
KeepAliveTimeout = 60

[SPARQL]
ResultSetMaxRows = 1000000000
MaxQueryExecutionTime = 0
MaxQueryCostEstimationTime = 0
"""


class Virtuoso:
    GRAPH = "urn:septet:bench"
    PAGE_BYTES = 8192
    PARTS = 8

    def __init__(self, dataset: Dataset, buffers: int) -> None:
        self.dataset = dataset
        self.buffers = buffers
        self.folder = dataset.folder / "virtuoso"
        self._record = self.folder / "load.json"

    def _start(self) -> tuple[Daemon, int]:
        self._sql_port, http_port = free_ports(2)
        settings = self.folder / "virtuoso.ini"
        settings.write_text(VIRTUOSO_SETTINGS.format(
            folder=self.folder, sql_port=self._sql_port, http_port=http_port, cores=CORES,
            queue_threads=max(10, 2 * CORES), buffers=self.buffers, dirty=self.buffers * 25 // 34,
            remap=self.buffers // 4))
        (self.folder / "virtuoso.lck").unlink(missing_ok=True)
        return Daemon(["virtuoso-t", "+foreground", "+configfile", settings],
                      self.folder / "console.log", [self._sql_port, http_port]), http_port

    def _sql(self, statement: str) -> str:
        """As the administrator of the new database, whose password is the default one."""
        output = output_of(["isql-vt", f"127.0.0.1:{self._sql_port}", "dba", "dba", "VERBOSE=OFF",
                            "BANNER=OFF", "ERRORS=STDOUT", f"EXEC={statement};"]).strip()
        if "*** Error" in output:
            raise Failure(f"Virtuoso: {output}")
        return output

    def endpoint(self) -> Endpoint:
        return Endpoint("Virtuoso", self._start, {"default-graph-uri": self.GRAPH})

    def kept_load(self) -> Load | None:
        if not self._record.exists():
            return None
        return Load(**json.loads(self._record.read_text()) | {"kept": True})

    def load(self) -> Load:
        shutil.rmtree(self.folder, ignore_errors=True)
        parts = self.folder / "parts"
        parts.mkdir(parents=True)
        output_of(["split", f"--number=l/{self.PARTS}", "--additional-suffix=.nt",
                   self.dataset.triples, f"{parts}/"])
        with self.endpoint() as endpoint, ThreadPoolExecutor(CORES) as loaders:
            self._sql("ld_dir('%s', '*.nt', '%s')" % (str(parts).replace("'", "''"), self.GRAPH))
            os.sync()
            start = time.perf_counter()
            list(loaders.map(self._sql, ["rdf_loader_run()"] * CORES))
            self._sql("checkpoint")
            seconds, peak = time.perf_counter() - start, endpoint.peak_bytes()
            if errors := self._sql("select ll_error from load_list where ll_error is not null"):
                raise Failure(f"Virtuoso did not load all: {errors}")
            triples = int(self._sql(f"sparql select count(*) from <{self.GRAPH}> {{ ?s ?p ?o }}"))
        shutil.rmtree(parts)
        load = Load(seconds, peak, triples, (self.folder / "virtuoso.db").stat().st_size)
        self._record.write_text(json.dumps(asdict(load)))
        return load
