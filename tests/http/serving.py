"""Servers for tests: each on a store of its own, on loopback, at a port that the system picks.

The environment variable SEPTET names the program.
"""

import http.client
import json
import os
import socket
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

PROGRAM = os.environ["SEPTET"]
PATIENCE = 120  # seconds; only a test that fails waits so long

BOOKS = """@prefix : <http://e/> .
:dune :title "Dune"@en; :year 1965; :by [ :name "Herbert" ] .
:emma :title "Emma"; :year 1815 .
"""
NUMBERS = "".join(f"<http://e/n{n}> <http://e/is> {n} .\n" for n in range(2500))

# Over NUMBERS, one gives rows for years, and the other works for years and gives none.
ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
SILENT = ENDLESS[:-1] + "FILTER (?c + ?f + ?i + ?l < 0) }"

Body = bytes | Iterable[bytes] | None


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self) -> str:
        return self.body.decode()

    @property
    def json(self) -> Any:
        return json.loads(self.body)


def septet(*words: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([PROGRAM, *words], capture_output=True, text=True, timeout=PATIENCE)


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, "what was awaited never happened"
        time.sleep(0.01)


def sparql(query: str, **parameters: str) -> str:
    return "/sparql?" + urlencode({"query": query, **parameters})


def read_reply(response: http.client.HTTPResponse) -> Reply:
    return Reply(response.status, response.headers, response.read())


class Server:
    def __init__(self, folder: Path, data: str, flags: Iterable[str]) -> None:
        self.store, self.log = folder / "store", folder / "log"
        (folder / "data.ttl").write_text(data)
        loaded = septet("load", self.store, folder / "data.ttl")
        assert loaded.returncode == 0, loaded.stderr
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [PROGRAM, "serve", self.store, "--listen", "127.0.0.1:0", *flags],
                stdout=subprocess.PIPE, stderr=log, text=True)
        assert self.process.stdout
        with self.process.stdout as output:
            self.url = output.readline().strip().removesuffix("/")
        assert self.url, self.log.read_text()
        self.port = urlsplit(self.url).port or 0

    def stop(self) -> None:
        self.process.terminate()
        try:
            assert self.process.wait(PATIENCE) == 0, self.log.read_text()[-5000:]
        finally:
            self.process.kill()

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def ask(self, target: str, method: str = "GET", body: Body = None,
            headers: Mapping[str, str] | None = None) -> Reply:
        connection = self.connect()
        try:
            connection.request(method, target, body, headers or {})
            return read_reply(connection.getresponse())
        finally:
            connection.close()

    def send(self, text: str) -> socket.socket:
        """Opens a connection, sends the text as it is, and reads nothing."""
        client = socket.create_connection(("127.0.0.1", self.port), PATIENCE)
        client.sendall(text.encode())
        return client

    def begin(self, target: str) -> socket.socket:
        return self.send(f"GET {target} HTTP/1.1\r\nHost: localhost\r\n\r\n")

    def update(self, text: str, headers: Mapping[str, str] | None = None) -> Reply:
        return self.ask("/update", "POST", urlencode({"update": text}).encode(),
                        {"Content-Type": "application/x-www-form-urlencoded", **(headers or {})})

    def values(self, query: str, **parameters: str) -> list[str]:
        reply = self.ask(sparql(query, **parameters))
        assert reply.status == 200, reply.text
        return [cell["value"] for row in reply.json["results"]["bindings"] for cell in row.values()]

    def triples(self) -> int:
        return int(self.ask("/api/info").json["triples"])

    def metric(self, name: str) -> float:
        lines = self.ask("/metrics").text.splitlines()
        return sum(float(line.split()[1]) for line in lines if line.startswith(f"septet_{name} "))

    def await_metric(self, name: str, value: int) -> None:
        wait_until(lambda: self.metric(name) == value)


def reply_on(client: socket.socket) -> Reply:
    response = http.client.HTTPResponse(client)
    response.begin()
    return read_reply(response)


class ServerTest(unittest.TestCase):
    def scratch(self) -> Path:
        return Path(self.enterContext(tempfile.TemporaryDirectory(prefix="septet-")))

    def serve(self, data: str, *flags: str) -> Server:
        server = Server(self.scratch(), data, flags)
        self.addCleanup(server.stop)
        return server

    def expect(self, reply: Reply, status: int, words: str = "") -> Reply:
        self.assertEqual(reply.status, status, reply.text)
        self.assertIn(words, reply.text)
        if status == 503:
            self.assertIn("Retry-After", reply.headers)
        return reply
