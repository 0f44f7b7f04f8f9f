"""Each limit of docs/limits.md that a file or a query can reach: at it the work is done, and past
it comes a refusal that names it and changes nothing, under caps on time and memory."""

import gzip
import json
import lzma
import re
import socket
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

from capped import FULL, MIB, Outcome, run, write
from inputs import END, RDF, SP, Command, ask, load, long, many, nest

DEAF = socket.socket()  # holds a port on which nobody listens
DEAF.bind(("127.0.0.1", 0))


def packed(folder: Path, n: int) -> list[str]:
    data = (SP + "<a:o> .").encode()
    for _ in range(n):
        data = gzip.compress(data, 1)
    (folder / "in.nt.gz").write_bytes(data)
    return ["load", "store", "in.nt.gz"]


def window(folder: Path, n: int) -> list[str]:
    (folder / "in.nt.xz").write_bytes(lzma.compress(
        (SP + "<a:o> .").encode(),
        filters=[{"id": lzma.FILTER_LZMA2, "dict_size": n, "mf": lzma.MF_HC3}]))
    return ["load", "store", "in.nt.xz", "--memory", "32M"]


def folders(folder: Path, n: int) -> list[str]:
    inner = folder.joinpath(f"in{n}", *"d" * (n - 1))
    inner.mkdir(parents=True)
    write(inner / "in.nt", [SP, "<a:o> ."])
    return ["load", "store", f"in{n}"]


def laughs(n: int) -> list[str]:
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(n))
    return [f'<!DOCTYPE r:RDF [<!ENTITY e0 "ha">{entities}]>', RDF, f"><e:p>&e{n};</e:p>", END]


def cluster(separator: str) -> Command:
    def command(folder: Path, n: int) -> list[str]:
        address = f"tcp://127.0.0.1:{DEAF.getsockname()[1]}{separator}"
        return ["info", write(folder / "in.cluster", [address * n])]
    return command


@dataclass
class Limit:
    name: str
    command: Command
    within: int  # a size that works, or 0 if none is tried
    past: list[int]
    message: str
    status: int = 4
    large: bool = False  # only for a full run


SMALL = ("--memory", "32M")
LIMITS = [
    Limit("brackets in Turtle", load("ttl", nest(SP, "[<a:p>", "1", "]", "."), "--skip-errors"),
          1000, [1001, 10**6], "1000"),
    Limit("lists in Turtle", load("ttl", nest(SP, "(", "1", ")", ".")),
          1000, [1001, 10**6], "1000"),
    Limit("triple terms", load("nt", nest(SP, "<<(" + SP, "<a:o>", ")>>", ".")),
          256, [257, 999], "256"),
    Limit("a base", load("ttl", long("@base <a:", "> . <a:s> <a:p> 1 .")),
          65534, [65535], "64 KiB"),
    Limit("a statement in a load", load("nt", long(SP + '"', '" .'), *SMALL),
          3 * MIB, [40 * MIB], "memory"),
    Limit("a term", load("nt", long(SP + '"', '" .'), "--memory", "12G"),
          0, [1025 * MIB], "1 GiB", large=True),
    Limit("compressed streams", packed, 16, [17, 200], "16"),
    Limit("a window of xz", window, 8 * MIB, [64 * MIB], "memory"),
    Limit("folders", folders, 256, [258], "256"),
    Limit("XML elements",
          load("rdf", nest(RDF + ">", '<e:p r:parseType="Resource">', "", "</e:p>", END)),
          998, [999, 10**5], "1000"),
    Limit("HTML elements", load("html", nest('<html><body about="a:s" typeof="a:t">', "<div>", "",
                                             "</div>", ""), "--format", "rdfa"),
          998, [999, 10**5], "1000"),
    Limit("XML attributes", load("rdf", many(RDF, ' e:p#="1"', ">" + END)),
          2000, [10**5], "10000"),
    Limit("XML namespaces", load("rdf", many(RDF, ' xmlns:n#="a:#"', ' e:p="1">' + END)),
          2000, [10**5], "10000"),
    Limit("an XML tag", load("rdf", long(RDF + ' e:p="', '">' + END)), 7 * MIB, [9 * MIB], "long"),
    Limit("XML entities", load("rdf", laughs), 4, [9, 30], "expand"),
    Limit("an XML text in a load", load("rdf", long(RDF + "><e:p>", "</e:p>" + END), *SMALL),
          2 * MIB, [40 * MIB], "memory"),
    Limit("an XML literal in a load",
          load("rdf", many(RDF + '><e:p r:parseType="Literal">', "<b>some</b>", "</e:p>" + END),
               *SMALL), 10000, [10**6], "memory"),
    Limit("an XML comment in a load", load("rdf", long(RDF + "><!--", "-->" + END), *SMALL),
          2 * MIB, [40 * MIB], "memory"),
    Limit("names in XML", load("rdf", many(RDF + ">", "<e:p#>1</e:p#>", END)),
          100000, [260000], "250000", large=True),
    Limit("a collection in a load",
          load("rdf", many(RDF + '><e:p r:parseType="Collection">', "<e:t/>", "</e:p>" + END),
               *SMALL), 50000, [10**6], "memory", large=True),
    Limit("rdf:ID in a load",
          load("rdf", many(RDF + ">", '<e:p><e:t r:ID="i#"/></e:p>', END), *SMALL),
          20000, [10**6], "memory", large=True),
    Limit("a page in a load",
          load("html", many('<html><body about="a:s" typeof="a:t">', "<p>" + "text " * 200 + "</p>",
                            ""), "--format", "rdfa", *SMALL), 500, [40000], "memory", large=True),
    Limit("threads", lambda _, n: ["info", "store", "--threads", str(n)], 256, [257], "256", 2),
    Limit("the name of a tag", lambda _, n: ["tag", "store", "t" * n], 100, [101], "100", 2),
    Limit("the path of a store", lambda _, n: ["info", "./" * n + "store"],
          2000, [2020], "4032", 2),
    Limit("the text of a query", ask(long("ASK {} #", ""), "--memory", "6G"),
          0, [1025 * MIB], "1 GiB", large=True),
    Limit("a prefix in SPARQL", ask(long("PREFIX : <a:", "> ASK {}")), 65534, [65535], "64 KiB"),
    Limit("groups in SPARQL", ask(nest("ASK ", "{", "", "}", "")), 200, [201, 10**6], "200"),
    Limit("brackets in an expression", ask(nest("ASK { FILTER ", "(", "1", ")", "}")),
          199, [200, 10**6], "200"),
    Limit("brackets in a path", ask(nest("ASK { ?s ", "(", "<a:p>", ")*", " ?o }")),
          199, [200, 10**6], "200"),
    Limit("a sum", ask(many("ASK { ?s ?p ?o FILTER (1", "+?o", ") }")), 900, [1001, 10**6], "1000"),
    Limit("a chain of OPTIONAL", ask(many("ASK { ?s ?p ?o ", "OPTIONAL { ?s ?p ?o# }", "}")),
          500, [1001, 10**5], "1000"),
    Limit("triple patterns", ask(many("ASK {", "?v# <a:p> ?v% . ", "}")),
          1190, [1201, 10**5], "1200"),
    Limit("steps of a path", ask(many("ASK { ?s <a:p>", "/<a:p>", " ?o }")),
          900, [1201, 10**5], "more than 1200 joins"),
    Limit("groups in a regular expression",
          ask(nest('ASK { ?s ?p ?o FILTER REGEX(STR(?o), "', "(", "a", ")", '") }')),
          250, [251, 10**5], "too large"),
    Limit("a count in a regular expression",
          ask(lambda n: [f'ASK {{ ?s ?p ?o FILTER REGEX(STR(?o), "a{{1,{n}}}") }}']),
          65535, [65536, 10**30], "too large"),
    Limit("backtracking", ask(long('ASK { FILTER REGEX("', '", "^((x)|(y))*$") }')),
          10**5, [20 * MIB], "backtrack"),
    Limit("the memory of a query",
          ask(lambda n: ['SELECT (STRLEN(?v0) AS ?n) { BIND ("x" AS ?v%d) ' % n,
                         *(f"BIND (CONCAT(?v{i}, ?v{i}) AS ?v{i - 1}) " for i in range(n, 0, -1)),
                         "}"], *SMALL), 20, [40], "memory"),
    Limit("the time of a query",
          ask(many("ASK {", "VALUES ?v# { 1 2 3 4 5 6 7 8 } ", "FILTER (RAND() + ?v0 < 0) }"),
              "--timeout", "0.2"), 0, [30], "time limit"),
    Limit("the text of an update",
          ask(many("INSERT DATA {", "<a:s> <a:p> <a:o#> .", "}"), "--memory", "4M", verb="update"),
          1000, [10**5], "memory"),
    Limit("shards of a load", lambda _, n: ["load", "shards", "first.nt", "--shards", str(n)],
          2, [1025], "1024", 2),
    Limit("shards of a cluster", cluster("\n"), 0, [1025], "1024"),
    Limit("replicas", cluster(" "), 0, [33], "32"),
]


class Limits(unittest.TestCase):
    def attempt(self, folder: Path, limit: Limit, size: int) -> Outcome:
        return run(folder, limit.command(folder, size), 60 if limit.large else 10,
                   (8192 if limit.large else 512) * MIB)

    def revision(self, folder: Path) -> int:
        return int(json.loads(run(folder, ["info", "store", "--json"], 10, 512 * MIB).output)
                   ["revision"])

    def check(self, folder: Path, limit: Limit) -> None:
        first = write(folder / "first.nt", [SP, "<a:s> ."])
        self.assertEqual(run(folder, ["load", "store", first], 10, 512 * MIB).status, 0)
        for size in limit.past:
            outcome = self.attempt(folder, limit, size)
            self.assertEqual(outcome.status, limit.status, f"at {size}: {outcome.errors}")
            said = re.findall("(?:error|hint): (.*)", outcome.errors.replace(",", ""))
            self.assertIn(limit.message, " ".join(said))
        self.assertEqual(self.revision(folder), 1)
        if limit.within:
            outcome = self.attempt(folder, limit, limit.within)
            self.assertEqual(outcome.status, 0, outcome.errors)

    def test_each_limit(self) -> None:
        limits = [limit for limit in LIMITS if FULL or not limit.large]
        for limit in limits:
            with self.subTest(limit.name), tempfile.TemporaryDirectory() as folder:
                self.check(Path(folder), limit)
        print(f"torture: {len(limits)} limits")


if __name__ == "__main__":
    unittest.main()
