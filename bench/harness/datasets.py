"""Data sets: a file of N-Triples, queries, and what is known of their answers.

A data set's folder holds `data.nt` or `data.ttl`, perhaps compressed, and `queries/NAME.rq`. It
may hold `expected.tsv`, with the columns `query` and `rows`, and whole answers as
`answers/NAME.tsv` or `answers/NAME.nt`. A query's family is its name up to the first hyphen.
"""

import csv
import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

import answers
from processes import Command, Failure, pipe

OWN_QUERIES = Path(__file__).resolve().parent.parent / "queries"
UNPACKERS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
QUERY_FORM = re.compile(r"(?:\s|#.*|(?:prefix[^<]*|base\s*)<[^>]*>)*(\w*)", re.IGNORECASE)


@dataclass
class Query:
    name: str
    text: str
    rows: int | None = None
    answer: answers.Answer | None = None

    @property
    def family(self) -> str:
        return self.name.split("-")[0]

    @property
    def gives_graph(self) -> bool:
        form = QUERY_FORM.match(self.text)
        return form is not None and form[1].lower() in ("construct", "describe")


@dataclass
class Dataset:
    name: str
    folder: Path  # for all that is made of it
    triples: Path
    queries: list[Query]


def read_queries(folder: Path) -> list[Query]:
    return [Query(path.stem, path.read_text("utf-8")) for path in sorted(folder.glob("*.rq"))]


def _folder_for(work: Path, name: str, identity: bytes) -> Path:
    """What is kept in a work folder serves again only for the same data."""
    folder = work / f"{name}-{hashlib.sha256(identity).hexdigest()[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def generated(generator: Path, count: int, work: Path) -> Dataset:
    folder = _folder_for(work, f"generated-{count}", generator.read_bytes())
    triples = folder / "data.nt"
    if not triples.exists():
        pipe([[generator, str(count)]], triples)
    return Dataset("generated", folder, triples, read_queries(OWN_QUERIES))


def queries_of(source: Path) -> list[Query]:
    """With what is known of their answers."""
    queries = read_queries(source / "queries")
    counts = {}
    if (source / "expected.tsv").exists():
        with (source / "expected.tsv").open() as table:
            counts = {row["query"]: int(row["rows"])
                      for row in csv.DictReader(table, delimiter="\t")}
    for query in queries:
        query.rows = counts.get(query.name)
        for ending, read in (("tsv", answers.from_tsv), ("nt", answers.from_ntriples)):
            path = source / "answers" / f"{query.name}.{ending}"
            if path.exists():
                query.answer = read(path.read_text("utf-8"))
    return queries


def data_of(source: Path) -> Path:
    found = sorted(source.glob("data.nt*")) + sorted(source.glob("data.ttl*"))
    if not found:
        raise Failure(f"{source} holds neither data.nt nor data.ttl")
    return found[0]


def from_folder(source: Path, work: Path) -> Dataset:
    source = source.resolve()
    data = data_of(source)
    folder = _folder_for(work, source.name, f"{data} {data.stat().st_mtime_ns}".encode())
    triples = folder / "data.nt"
    if not triples.exists():
        unpacker = UNPACKERS.get(data.suffix)
        steps: list[Command] = [[unpacker, "-dc", data] if unpacker else ["cat", data]]
        if ".ttl" in data.suffixes:
            steps.append(["serdi", "-b", "-i", "turtle", "-o", "ntriples", "-", data.as_uri()])
        pipe(steps, triples)
    return Dataset(source.name, folder, triples, queries_of(source))
