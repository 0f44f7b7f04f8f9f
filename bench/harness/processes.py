"""Child processes that cannot outlive the benchmark, however it ends."""

import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

Command = Sequence[str | Path]


class Failure(Exception):
    """Something went wrong that the user should read about, without a traceback."""


def tied(command: Command) -> list[str | Path]:
    """The command, such that the kernel kills it when its parent dies."""
    return ["setpriv", "--pdeathsig", "KILL", *command]


def output_of(command: Command, timeout: float | None = None) -> str:
    try:
        done = subprocess.run(tied(command), stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, errors="replace", timeout=timeout)
    except subprocess.TimeoutExpired:
        raise Failure(f"no answer in {timeout:g} s") from None
    if done.returncode != 0:
        raise Failure(done.stderr.strip() or f"{command[0]} ended with status {done.returncode}")
    return done.stdout


def pipe(commands: Sequence[Command], into: Path) -> None:
    """Runs a pipeline. Its file is there only once it is whole."""
    partial = into.with_suffix(".partial")
    children: list[subprocess.Popen[bytes]] = []
    with partial.open("wb") as out:
        for command in commands:
            source = children[-1].stdout if children else None
            sink = out.fileno() if command is commands[-1] else subprocess.PIPE
            children.append(subprocess.Popen(tied(command), stdin=source, stdout=sink))
            if source:
                source.close()
    if any([child.wait() for child in children]):
        raise Failure(f"cannot make {into}")
    partial.rename(into)


@dataclass
class Cost:
    seconds: float
    peak_bytes: int


def cost_of(command: Command) -> Cost:
    # A child of this process would start with this process's peak, so time(1) stands between.
    with tempfile.NamedTemporaryFile("r") as figures:
        start = time.perf_counter()
        output_of(["time", "--format=%M", f"--output={figures.name}", *tied(command)])
        return Cost(time.perf_counter() - start, int(figures.read()) * 1024)


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


class Daemon:
    """A server that has been started, and that listens on its ports."""

    PATIENCE = 300

    def __init__(self, command: Command, log: Path, ports: Sequence[int]) -> None:
        with log.open("w") as out:
            self.process = subprocess.Popen(tied(command), stdin=subprocess.DEVNULL, stdout=out,
                                            stderr=out, cwd=log.parent)
        deadline = time.monotonic() + self.PATIENCE
        while not all(map(self._listens, ports)):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise Failure(f"{command[0]} did not start:\n{log.read_text()[-2000:]}")
            time.sleep(0.05)

    @staticmethod
    def _listens(port: int) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    def peak_bytes(self) -> int:
        """0 if the process is dead."""
        if self.process.poll() is None:
            for line in Path(f"/proc/{self.process.pid}/status").read_text().splitlines():
                if line.startswith("VmHWM:"):
                    return int(line.split()[1]) * 1024
        return 0

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
