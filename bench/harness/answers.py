"""Answers in a form in which those of different engines can be compared.

An answer is a bag of rows. Numbers count by value, and those that are not integers to four
digits, since engines respell them and sum in different orders. All blank nodes are alike.
"""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

XSD = "http://www.w3.org/2001/XMLSchema#"
INTEGERS = {XSD + name for name in (
    "integer", "long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger",
    "nonPositiveInteger", "negativeInteger", "unsignedLong", "unsignedInt", "unsignedShort",
    "unsignedByte")}
FRACTIONS = {XSD + "decimal", XSD + "float", XSD + "double"}
TRUTHS = {"true": 1, "1": 1, "false": 0, "0": 0}

Cell = str | int | float
Row = tuple[Cell, ...]

TERM = re.compile(r'<(?P<iri>[^>]*)>|_:\S*[^\s.]'
                  r'|"(?P<text>(?:[^"\\]|\\.)*)"(?:@(?P<language>[\w-]+)|\^\^<(?P<type>[^>]*)>)?')
ESCAPE = re.compile(r"\\(?:u(.{4})|U(.{8})|(.))")
ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}


@dataclass
class Answer:
    variables: list[str]
    rows: list[Row]

    def __post_init__(self) -> None:
        order = sorted(range(len(self.variables)), key=self.variables.__getitem__)
        self.variables = [self.variables[i] for i in order]
        self.rows = sorted((tuple(row[i] for i in order) for row in self.rows), key=_sort_key)

    def difference(self, right: "Answer") -> str | None:
        """What is wrong with this answer, if the other is right."""
        if len(self.rows) != len(right.rows):
            return f"{len(self.rows)} rows instead of {len(right.rows)}"
        if self.variables != right.variables:
            return f"the variables {self.variables} instead of {right.variables}"
        for row, right_row in zip(self.rows, right.rows):
            for cell, right_cell in zip(row, right_row) if row != right_row else ():
                if not _agree(cell, right_cell):
                    return f"{cell!r:.100} instead of {right_cell!r:.100}"
        return None


def _sort_key(row: Row) -> tuple[list[str], list[float]]:
    """Numbers come last, as they may differ a little."""
    return ([cell if isinstance(cell, str) else "" for cell in row],
            [cell for cell in row if not isinstance(cell, str)])


def _agree(a: Cell, b: Cell) -> bool:
    if isinstance(a, str) or isinstance(b, str) or (isinstance(a, int) and isinstance(b, int)):
        return a == b
    return math.isclose(a, b, rel_tol=1e-4)


def _literal(text: str, language: str | None, datatype: str | None) -> Cell:
    try:
        if datatype in INTEGERS:
            return int(text)
        if datatype in FRACTIONS and math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    if datatype == XSD + "boolean" and text in TRUTHS:
        return TRUTHS[text]
    if language:
        return f'"{text}"@{language.lower()}'
    return f'"{text}"' if datatype in (None, XSD + "string") else f'"{text}"^^{datatype}'


def _unescape(text: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        digits = escape[1] or escape[2]
        return chr(int(digits, 16)) if digits else ESCAPED.get(escape[3], escape[3])
    return ESCAPE.sub(meaning, text)


def _written_term(term: re.Match[str]) -> Cell:
    if term["iri"] is not None:
        return f"<{_unescape(term['iri'])}>"
    if term["text"] is not None:
        return _literal(_unescape(term["text"]), term["language"], term["type"])
    return "_:"


def _tsv_cell(text: str) -> Cell:
    if term := TERM.fullmatch(text):
        return _written_term(term)
    if text in ("true", "false"):
        return TRUTHS[text]
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    return float(text) if text else ""


def _json_cell(term: dict[str, Any] | None) -> Cell:
    if term is None:
        return ""
    if term["type"] == "uri":
        return f"<{term['value']}>"
    if term["type"] == "bnode":
        return "_:"
    return _literal(term["value"], term.get("xml:lang"), term.get("datatype"))


def from_json(text: str) -> Answer:
    document = json.loads(text)
    if "boolean" in document:
        return Answer([], [()] if document["boolean"] else [])
    variables = document["head"]["vars"]
    return Answer(variables, [tuple(_json_cell(binding.get(name)) for name in variables)
                              for binding in document["results"]["bindings"]])


def from_tsv(text: str) -> Answer:
    head, *lines = text.removesuffix("\n").split("\n")
    return Answer([name.lstrip("?") for name in head.split("\t")],
                  [tuple(map(_tsv_cell, line.split("\t"))) for line in lines])


def from_ntriples(text: str) -> Answer:
    lines = {line.strip() for line in text.split("\n")}
    rows = [tuple(map(_written_term, TERM.finditer(line)))
            for line in lines if line and not line.startswith("#")]
    if any(len(row) != 3 for row in rows):
        raise ValueError("a line is not a triple")
    return Answer(["s", "p", "o"], rows)
