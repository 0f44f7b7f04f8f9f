"""At ten times the size, a job may take not much more than ten times the CPU time and the memory.

Each job is run at two sizes, and only the ratios count. Arguments choose jobs by their names.
"""

import ctypes
import io
import os
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable

from capped import MIB, run, write
from inputs import END, RDF, SP, Command, ask, load, long, many

# Sorting and the processor's caches take their share. Quadratic work would show as 100.
MOST_TIME = 25
MOST_MEMORY = 12
LEAST_SECONDS = 0.05  # that the clock can tell from nothing


@dataclass
class Job:
    name: str
    size: int
    steps: list[Command]  # each is measured


def do(*words: str) -> Command:
    return lambda folder, n: [words[0], "store", *words[1:]]


def query(text: str) -> Command:
    return do("query", "BASE <a:> " + text)


def count(pattern: str) -> Command:
    return query("SELECT (COUNT(*) AS ?n) {" + pattern + "}")


def files(folder: Path, n: int) -> list[str]:
    (folder / "in").mkdir()
    for i in range(n):
        write(folder / "in" / f"{i}.ttl", [f"@prefix p{i}: <a:{i}/> . p{i}:s <a:p> [] ."])
    return ["load", "store", "in"]


def members(folder: Path, n: int) -> list[str]:
    with tarfile.open(folder / "in.tar", "w") as archive:
        for i in range(n):
            text = f"{RDF}><e:p>{i}</e:p>{END}".encode()
            member = tarfile.TarInfo(f"{i}.rdf")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))
    return ["load", "store", "in.tar"]


class Text(ctypes.Structure):
    _fields_ = [("data", ctypes.c_char_p), ("size", ctypes.c_size_t)]


def tags(folder: Path, n: int) -> list[str]:
    """So many revisions, each with a tag. A process for each would take too long."""
    library = ctypes.CDLL(os.environ["SEPTET_LIBRARY"])
    library.septet_open.restype = ctypes.c_void_p
    library.septet_update.restype = library.septet_tag.restype = ctypes.c_bool
    size, create = 16, 2
    store = ctypes.c_void_p(library.septet_open(bytes(folder / "store"),
                                                (ctypes.c_uint64 * 2)(size, create), None))
    for i in range(n):
        text = f"DELETE DATA {{ {SP} {i - 1} }} ; INSERT DATA {{ {SP} {i} }}".encode()
        if not (store and library.septet_update(store, Text(text, len(text)), None, None, None)
                and library.septet_tag(store, b"t%d" % i, None, None, None)):
            raise RuntimeError(f"tag {i} could not be made")
    library.septet_close(store)
    return ["tag", "store", "last"]


def numbers(number: Callable[[int], int]) -> list[Command]:
    """Integers lie inside their ids, so input can choose what a table of ids is given."""
    def text(n: int) -> Iterable[str]:
        return (f"<a:s{i}> <a:p> {number(i)} ; <a:q> {number(n - i)} .\n" for i in range(n))
    return [load("ttl", text), count("SELECT DISTINCT ?m { ?s ?p ?o BIND (?o + 0 AS ?m) }"),
            count("{ ?s <a:p> ?o BIND (?o + 0 AS ?m) } { ?t <a:q> ?r BIND (?r + 0 AS ?m) }")]


def colliding(i: int) -> int:
    """Multiples of a number whose product with the multiplier nearly vanishes."""
    return i * 20365011074 * 2


def half_bound(n: int) -> Iterable[str]:
    for i in range(n):
        yield f"<a:l{i}> a <a:L> ; <a:x> {i} ; <a:y> {i} .\n"
        yield f"<a:r{i}> a <a:R> ; <a:{'xy'[i % 2]}> {i} .\n"


def loose(kind: str) -> str:
    return (f"?{kind} a <a:{kind}> OPTIONAL {{ ?{kind} <a:x> ?x }} OPTIONAL {{ ?{kind} <a:y> ?y }}")


CARE = [do("dump"), do("verify"), do("compact")]
JOBS = [
    Job("graphs", 30000, [
        load("nq", many("", "<a:s> <a:p> <a:o#> <a:g#> .\n", "")), do("dump", "--format", "trig"),
        query("SELECT DISTINCT ?g { GRAPH ?g {} }"),
        count("GRAPH ?g { ?s ?p ?o . ?s ?q ?r OPTIONAL { ?s <a:p>+ ?t } }"),
        do("verify"), do("update", "DROP ALL"), do("compact")]),
    Job("predicates", 30000, [
        load("nt", many("", "<a:s#> <a:p#/same/ending> <a:s%> .\n", "")),
        count("?s ?p ?o . ?o ?q ?r"),
        query("SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p"), *CARE]),
    Job("rdf:ID", 20000, [load("rdf", many(RDF + ">", '<e:p><e:t r:ID="i#"/></e:p>', END))]),
    Job("an RDFa page", 5000, [load("html", many(
        '<html><body about="a:s">', '<p property="a:p">Paragraph number #.</p>', ""))]),
    Job("prefixes", 30000, [load("ttl", many("", "@prefix p#: <a:#/> . p#:s p#:p p#:o .\n", "")),
                            do("dump", "--format", "turtle"),
                            ask(many("", "PREFIX q#: <b:#> ", "ASK {}"))]),
    Job("tags", 200, [tags, do("log"), do("dump", "--at", "t7"), do("update", "CLEAR ALL"), *CARE]),
    Job("files", 2000, [files, do("dump")]),
    Job("members of an archive", 1000, [members]),
    Job("one subject", 300000, [
        load("ttl", many(SP, '"text #", ', "0 .")), do("dump", "--format", "turtle"),
        query("DESCRIBE <a:s>"), query("SELECT (GROUP_CONCAT(?o) AS ?all) { <a:s> ?p ?o }"),
        do("update", "DELETE WHERE { <a:s> ?p ?o }")]),
    Job("blank nodes in a list", 30000, [
        load("ttl", many(SP + "(", " _:b#", ") .")), query("DESCRIBE <a:s>"),
        count("<a:s> <a:p>/<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>* ?o")]),
    Job("a long literal", 5 * MIB, [load("ttl", long(SP + "'''", "''' .", "\n")), *CARE]),
    Job("bad statements", 30000,
        [load("ttl", many("", "<a:s> <a:p> 'open #\n<a:s> <a:p> # .\n", ""), "--skip-errors")]),
    Job("languages and datatypes", 30000,
        [load("nt", many("", SP + '"x"@en-x#-a . ' + SP + '"x"^^<a:t#> .\n', "")), *CARE]),
    Job("numbers that collide under the multiplier", 100000, numbers(colliding)),
    Job("numbers that differ in high bits", 100000, numbers(lambda i: i << 38)),
    Job("joins on unbound variables", 30000, [
        load("ttl", half_bound), count(f"{{ {loose('L')} }} {{ {loose('R')} }}"),
        count(f"{loose('R')} MINUS {{ {loose('L')} }}"),
        count(f"?L a <a:L> OPTIONAL {{ ?L <a:z> ?x }} MINUS {{ {loose('R')} }}")]),
    Job("long queries", 10000, [
        load("nt", many("", "<a:s#> <a:p> <a:o#> .\n", "")),
        ask(many("SELECT * { ?s ?p ?o VALUES ?s {", " <a:s#>", "} }")),
        ask(many("SELECT * { ?s ?p ?o FILTER (?s IN (", "<a:s#>, ", "0)) }")),
        ask(many("SELECT * { ?s ?p ?o FILTER (", "?s = <a:s#> || ", "?s = <a:t>) }")),
        ask(many("SELECT * ", "FROM <a:g#> ", "{ ?s ?p ?o }")),
        ask(many("CONSTRUCT {", "?s <a:p#> [] . ", "} { ?s ?p <a:o1> }"))]),
    Job("branches of a UNION", 1000, [
        load("nt", many("", "<a:s#> <a:p> <a:o#> .\n", "")),
        ask(many("SELECT * {", "{ <a:s#> ?p ?o } UNION ", "{} }"))]),
    Job("operations of an update", 1000, [
        do("create"),
        ask(many("", "INSERT DATA { <a:s#> <a:p> [] } ;\n", ""), verb="update"),
        ask(many("", "DELETE WHERE { <a:s#> <a:p> ?o } ;\n", ""), verb="update")]),
]


def measure(job: Job, size: int) -> list[tuple[str, float, int]]:
    steps = []
    with tempfile.TemporaryDirectory() as name:
        for step in job.steps:
            words = step(Path(name), size)
            outcome = run(Path(name), words, 60, 8192 * MIB)
            if outcome.status:
                raise RuntimeError(f"{words} at {size} gave {outcome.status}: {outcome.errors}")
            steps.append((words[0], max(outcome.seconds, LEAST_SECONDS), outcome.memory))
    return steps


def main() -> int:
    faults = checks = 0
    for job in JOBS:
        if sys.argv[1:] and not any(part in job.name for part in sys.argv[1:]):
            continue
        try:
            pairs = list(zip(measure(job, job.size), measure(job, 10 * job.size)))
        except RuntimeError as failure:
            print(f"{job.name}: {failure}", flush=True)
            faults += 1
            continue
        for (verb, seconds, memory), (_, more_seconds, more_memory) in pairs:
            steep = more_seconds > MOST_TIME * seconds or more_memory > MOST_MEMORY * memory
            print(f"{job.name}, {verb}: "
                  f"time x{more_seconds / seconds:.1f} to {more_seconds:.2f} s, "
                  f"memory x{more_memory / memory:.1f} to {more_memory // MIB} MiB"
                  f"{', TOO STEEP' if steep else ''}", flush=True)
            faults += steep
            checks += 1
    print(f"torture: {checks} checks of growth")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
