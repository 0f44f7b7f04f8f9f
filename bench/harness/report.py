"""What was measured, as tables in Markdown that also read well on a terminal."""

import math
import operator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Target:
    must: float
    aim: float | None = None
    unit: str = "×"
    at_most: bool = False


@dataclass
class Score:
    """A row of the summary."""
    dataset: str
    what: str
    value: float
    target: Target | None = None
    detail: str = ""
    sound: bool = True  # false where a fault of Septet's keeps the value from counting
    charted: bool = False  # it is a ratio to Virtuoso

    def verdict(self) -> str:
        if not self.sound:
            return "FAULT"
        if not self.target:
            return ""
        meets = operator.le if self.target.at_most else operator.ge
        if self.target.aim is not None and meets(self.value, self.target.aim):
            return "aim met"
        return "must met" if meets(self.value, self.target.must) else "MISSED"


def figure(value: float) -> str:
    """Three digits, and no exponent."""
    if not math.isfinite(value) or value <= 0:
        return "-"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(seconds * 1e3)} ms"


def megabytes(size: float) -> str:
    return f"{figure(size / 1e6)} MB"


def table(head: list[str], rows: list[list[str]], alignment: str) -> str:
    """`alignment` has a '<' or a '>' for each column."""
    rows = [[cell.replace("|", "/") for cell in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(head, *rows)]
    rule = ["-" * (width - 1) + (":" if side == ">" else "-")
            for width, side in zip(widths, alignment)]
    return "\n".join(
        "| " + " | ".join(f"{cell:{side}{width}}"
                          for cell, side, width in zip(row, alignment, widths)) + " |"
        for row in [head, rule, *rows])


@dataclass
class Report:
    scores: list[Score] = field(default_factory=list)
    sections: list[str] = field(default_factory=list)

    def section(self, title: str, *paragraphs: str) -> None:
        """Prints it at once, for a run is long."""
        self.sections.append("\n\n".join([f"## {title}", *filter(None, paragraphs)]) + "\n")
        print(self.sections[-1], flush=True)

    def summarize(self) -> None:
        def bound(target: Target | None, value: float | None) -> str:
            if not target or value is None:
                return ""
            return f"{'≤ ' if target.at_most else ''}{value:g}{target.unit}"

        def result(score: Score) -> str:
            unit = score.target.unit if score.target else "×"
            return figure(score.value) + unit if score.value > 0 else ""

        rows = [[score.dataset, score.what, result(score),
                 bound(score.target, score.target.must if score.target else None),
                 bound(score.target, score.target.aim if score.target else None),
                 score.verdict(), score.detail] for score in self.scores]
        self.section("Summary", table(["data", "what", "result", "must", "aim", "", "from"], rows,
                                      "<<>>><<"))
