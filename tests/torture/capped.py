"""Runs the program in a scratch folder under caps on time and memory, and measures it."""

import os
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

FULL = os.environ.get("SEPTET_TORTURE") == "full"
MIB = 1 << 20


@dataclass
class Outcome:
    status: int
    output: str  # its start
    errors: str
    seconds: float  # of CPU
    memory: int  # the most bytes that were resident


def write(path: Path, parts: Iterable[str]) -> str:
    """Writes a file without holding it in memory, and returns its name."""
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(parts)
    return path.name


def run(folder: Path, words: list[str], seconds: int, memory: int) -> Outcome:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))

    program = os.environ["SEPTET"]
    sizes = [] if "--threads" in words else ["--threads", "2", "--cache", "16M"]
    with open(folder / "output", "w+b") as output, open(folder / "errors", "w+b") as errors:
        # time(1) is small, and so keeps this process's own memory out of the figure.
        status = subprocess.call(
            ["/usr/bin/time", "-o", "usage", "-f", "%U %S %M", program, *words, *sizes],
            cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, preexec_fn=cap)
        output.seek(0)
        errors.seek(0)
        user, system, kib = (folder / "usage").read_text().split()[-3:]
        return Outcome(status, output.read(4096).decode(errors="replace"),
                       errors.read(4096).decode(errors="replace"),
                       float(user) + float(system), int(kib) * 1024)
