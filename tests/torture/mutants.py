"""Shows that the torture tests can fail.

Each call that syncs is taken out of the library in turn, and so are the page checksums. A copy of
the one file is changed, and linked into a torture program, which must then fail. That counts only
if the program passes the same trials without the change.

usage: mutants.py BUILD_FOLDER [PART OF A NAME...]
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("pfs", "rfs", "isam", "store", "lib", "cluster")

# What stands for a function that syncs: it does the rest of its work, and reports success.
STAND_INS = {
    "os_sync": "(file, error) true",
    "os_sync_folder": "(path, error) true",
    "sync_name": "(path, error) true",
    "page_writer_finish": "(writer, error) page_writer_flush(writer, error)",
    "sync_file": "(log, error) (log->synced = log_head(log).revision - 1, check_sound(log, error))",
    "sync_inherited": "(log, error) true",
    "log_sync": "(log, newest, error) (*(newest) = log_head(log).revision - 1, true)",
}

# Other safeguards: the file, the text, what replaces it, and the program that must notice.
SAFEGUARDS = (
    ("store/write/checkpointer.c", "flush(writer, &synced, error)", "true", "cut"),
    ("store/log/log.c", "|| sync_inherited(", "|| sync_file(", "failure"),
    ("pfs/disk.c", "return checksum_matches(", "return true || checksum_matches(", "damage"),
)


@dataclass
class Mutant:
    name: str
    source: str
    program: str


def mutate(path: Path, start: int, end: int, new: str, program: str, head: str = "") -> Mutant:
    text = path.read_text()
    line = text.count("\n", 0, start) + 1
    name = f"{path.relative_to(ROOT)}:{line} {text[start:end].strip('|( ')}"
    return Mutant(name, head + text[:start] + new + text[end:], program)


def mutants() -> Iterator[Mutant]:
    call = re.compile(rf"(?<!bool )\b({'|'.join(STAND_INS)})\(")
    for path in sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.c")):
        program = "replica" if path.parent.name == "replica" else "cut"
        for found in call.finditer(path.read_text()):
            head = f"#define WITHOUT{STAND_INS[found[1]]}\n"
            yield mutate(path, found.start(1), found.end(1), "WITHOUT", program, head)
    for name, old, new, program in SAFEGUARDS:
        start = (ROOT / name).read_text().index(old)
        yield mutate(ROOT / name, start, start + len(old), new, program)


def first_failure(program: Path, extent: str) -> str | None:
    with tempfile.TemporaryDirectory() as scratch, subprocess.Popen(
        [program],
        env={**os.environ, "SEPTET_TORTURE": extent, "TMPDIR": scratch},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,  # on SIGTERM, Check ends its whole process group
    ) as run:
        assert run.stderr
        for line in run.stderr:
            if re.match("(failed|crashed|hung) in: ", line):
                run.send_signal(signal.SIGTERM)
                run.stderr.read()
                return line.strip().replace(scratch, "")
    return f"ended with status {run.returncode}" if run.returncode else None


@cache
def require_sound(program: Path, extent: str) -> None:
    if failure := first_failure(program, extent):
        sys.exit(f"{program.name} fails with nothing taken out:\n    {failure}")


def notice(mutant: Mutant, build: Path) -> str | None:
    original = build / f"tests/torture_{mutant.program}_test"
    require_sound(original, "slice")
    target = f"torture_{mutant.program}_mutant"
    (build / "tests/mutant.c").write_text(mutant.source)
    built = subprocess.run(["cmake", "--build", build, "--target", target], stdout=subprocess.PIPE)
    if built.returncode:
        sys.exit(f"{mutant.name} does not build:\n{built.stdout.decode()}")
    program = build / "tests" / target
    if failure := first_failure(program, "slice"):
        return failure
    require_sound(original, "full")
    return first_failure(program, "full")


def main() -> int:
    build, wanted = Path(sys.argv[1]).resolve(), sys.argv[2:] or [""]
    chosen = [mutant for mutant in mutants() if any(part in mutant.name for part in wanted)]
    noticed = 0
    for mutant in chosen:
        failure = notice(mutant, build)
        noticed += failure is not None
        print(f"{mutant.name}\n    {failure or 'NOT NOTICED'}", flush=True)
    print(f"{noticed} of {len(chosen)} removals were noticed")
    return 0 if chosen and noticed == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
