"""Live clusters for tests: etcd, nodes and servers, as processes that cannot outlive the test.

The environment variable SEPTET names the program.
"""

import http.client
import json
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

PATIENCE = 120  # seconds; only a test that fails waits so long

Command = Sequence[str | Path]
Found = TypeVar("Found")


def program() -> str:
    return os.environ["SEPTET"]


def run(command: Command, text: str | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=text or "", capture_output=True, text=True,
                          timeout=PATIENCE)


def output_of(command: Command, text: str | None = None) -> str:
    done = run(command, text)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def wait_for(find: Callable[[], Found | None], what: str) -> Found:
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, f"it never happened that {what}"
        time.sleep(0.05)
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def request(address: str, method: str, target: str, body: str | bytes | None = None,
            headers: dict[str, str] | None = None) -> tuple[int, bytes]:
    connection = http.client.HTTPConnection(address, timeout=PATIENCE)
    try:
        connection.request(method, target, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


class Process:
    """One that can be started again. The thread that starts it must outlast it."""

    def __init__(self, command: Command, log: Path) -> None:
        self.command, self.log = command, log
        self.start()

    def start(self) -> None:
        self.output = self.log.with_suffix(".out")
        with self.log.open("a") as log, self.output.open("w") as output:
            self.child = subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *self.command],
                                          stdin=subprocess.DEVNULL, stdout=output, stderr=log)

    def runs(self) -> bool:
        return self.child.poll() is None

    def first_line(self) -> str:
        def look() -> str | None:
            ran = self.runs()
            line, ended, _ = self.output.read_text().partition("\n")
            assert ran or ended, self.log.read_text()[-3000:]
            return line if ended else None
        return wait_for(look, f"{self.log.stem} started")

    def freeze(self) -> None:
        self.child.send_signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.child.send_signal(signal.SIGCONT)

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()

    def stop(self) -> None:
        """In good order, so that a sanitizer has its say."""
        self.thaw()
        self.child.terminate()
        assert self.child.wait(PATIENCE) == 0, self.log.read_text()[-5000:]


def etcd_command(folder: Path, client: str, peer: str, *flags: str | Path) -> Command:
    return ["etcd", "--name", folder.name, "--data-dir", folder, "--logger", "zap",
            "--log-level", "error", "--listen-client-urls", client, "--advertise-client-urls",
            client, "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, *flags]


def lone_etcd(folder: Path, *flags: str | Path, scheme: str = "http") -> tuple[Process, str]:
    """One member on loopback, and its HOST:PORT, once it listens there."""
    while True:
        port, peer = free_port(), f"http://127.0.0.1:{free_port()}"
        etcd = Process(etcd_command(folder, f"{scheme}://127.0.0.1:{port}", peer, *flags,
                                    "--initial-cluster", f"{folder.name}={peer}",
                                    "--election-timeout", "500"),
                       folder.with_suffix(".log"))
        # It makes its folder only once it has its ports, which another test may have taken.
        wait_for(lambda: (folder / "member").exists() or not etcd.runs(), "etcd started")
        if etcd.runs():
            return etcd, f"127.0.0.1:{port}"
        assert "address already in use" in etcd.log.read_text(), etcd.log.read_text()
        etcd.log.unlink()


def status_of(cluster: str) -> Any:
    """None while etcd does not answer."""
    done = run([program(), "cluster", "status", cluster, "--json"])
    return json.loads(done.stdout) if done.returncode == 0 else None


def healths(status: Any) -> list[str]:
    return [replica["health"] for shard in status["shards"] for replica in shard["replicas"]]


def await_current(cluster: str, replicas: int) -> None:
    wait_for(lambda: (status := status_of(cluster)) and healths(status) == ["current"] * replicas,
             f"{replicas} replicas were current")


def contents(store: str | Path, *flags: str | Path) -> list[str]:
    return sorted(output_of([program(), "dump", store, *flags]).splitlines())
