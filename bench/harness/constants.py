"""The same queries about other things, to show that a gain is not one for these constants alone.

An IRI of a query is replaced by one of the data that differs from it only in its numbers.
"""

import random
import re
from collections import defaultdict
from typing import Callable, Iterable

from datasets import Query

NODES = "SELECT DISTINCT ?x { { ?x ?p ?o } UNION { ?s ?p ?x } FILTER isIRI(?x) }"
TRIES = 20
SEED = 1

PREFIX = re.compile(r"prefix\s+([\w-]*):\s*<([^>]*)>", re.IGNORECASE)
IRI = re.compile(r"<([^<>\s]*\d)>|(?<![\w<:/#?-])([\w-]*):([\w-]*\d)\b")


def _shape(iri: str) -> str:
    return re.sub(r"\d+", "0", iri)


class Variations:
    def __init__(self, nodes: Iterable[str], has_rows: Callable[[Query], bool]) -> None:
        self.has_rows = has_rows
        self.random = random.Random(SEED)
        self.by_shape: dict[str, list[str]] = defaultdict(list)
        for iri in sorted(nodes):
            self.by_shape[_shape(iri)].append(iri)

    def of(self, query: Query) -> Query | None:
        """A query that has rows keeps some. None if no constant could be replaced."""
        prefixes = dict(PREFIX.findall(query.text))

        def iri_of(match: re.Match[str]) -> str:
            return match[1] or prefixes.get(match[2], "") + match[3]

        def with_other(text: str, old: str, new: str) -> str:
            return IRI.sub(lambda match: f"<{new}>" if iri_of(match) == old else match[0], text)

        had_rows, text = self.has_rows(query), query.text
        for old in dict.fromkeys(map(iri_of, IRI.finditer(query.text))):
            others = [iri for iri in self.by_shape[_shape(old)] if iri != old]
            for new in self.random.sample(others, min(len(others), TRIES)):
                changed = with_other(text, old, new)
                if not had_rows or self.has_rows(Query(query.name, changed)):
                    text = changed
                    break
        return Query(query.name, text) if text != query.text else None
