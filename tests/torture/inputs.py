"""Commands whose input is of a size that is given later."""

import itertools
from pathlib import Path
from typing import Callable, Iterable

from capped import MIB, write

SP = "<a:s> <a:p> "
RDF = ('<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e/">'
       '<r:Description r:about="a:s"')
END = "</r:Description></r:RDF>"
Command = Callable[[Path, int], list[str]]


def load(ending: str, text: Callable[[int], Iterable[str]], *flags: str) -> Command:
    return lambda folder, n: ["load", "store", write(folder / f"in.{ending}", text(n)), *flags]


def ask(text: Callable[[int], Iterable[str]], *flags: str, verb: str = "query") -> Command:
    return lambda folder, n: [verb, "store", "-f", write(folder / "in.rq", text(n)), *flags]


def nest(before: str, opening: str, inner: str, closing: str,
         after: str) -> Callable[[int], list[str]]:
    return lambda n: [before, opening * n, inner, closing * n, after]


def many(before: str, part: str, after: str) -> Callable[[int], Iterable[str]]:
    """Each # in the part is its number, and each % the next."""
    return lambda n: itertools.chain(
        [before], (part.replace("#", str(i)).replace("%", str(i + 1)) for i in range(n)), [after])


def long(before: str, after: str, unit: str = "x") -> Callable[[int], Iterable[str]]:
    return lambda n: itertools.chain([before], itertools.repeat(unit * MIB, n // MIB),
                                     [unit * (n % MIB), after])
