"""The ratios to Virtuoso as an SVG chart: bars on a logarithmic axis, with must and aim."""

import math
from html import escape

from report import Score, figure

WIDTH, LEFT, RIGHT, TOP, ROW, BOTTOM = 820, 290, 60, 64, 26, 34
MET, MISSED, INK, GRID = "#2a7ab0", "#d9822b", "#222", "#ddd"


def _text(x: float, y: float, content: str, anchor: str = "start", weight: str = "normal") -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-weight="{weight}">'
            f"{escape(content)}</text>")


def _line(x: float, top: float, bottom: float, colour: str, dashes: str = "none") -> str:
    return (f'<path d="M{x:.1f} {top}V{bottom}" stroke="{colour}" stroke-width="1.5" '
            f'stroke-dasharray="{dashes}"/>')


def draw(scores: list[Score]) -> str:
    values = [1.0] + [score.value for score in scores]
    values += [score.target.aim for score in scores if score.target and score.target.aim]
    low, high = math.log(min(values) / 1.1), math.log(max(values) * 1.1)
    bottom = TOP + ROW * len(scores)

    def place(value: float) -> float:
        return LEFT + (math.log(value) - low) / (high - low) * (WIDTH - LEFT - RIGHT)

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + BOTTOM}" '
             f'width="{WIDTH}" font-family="sans-serif" font-size="13" fill="{INK}">',
             '<rect width="100%" height="100%" fill="white"/>',
             _text(16, 26, "How many times faster Septet is than Virtuoso", weight="bold"),
             _line(20, 36, 50, INK), _text(28, 48, "must"),
             _line(84, 36, 50, INK, "2 2"), _text(92, 48, "aim")]
    for tick in (step * 10.0 ** power for power in range(-4, 6) for step in (1, 2, 5)):
        if low <= math.log(tick) <= high:
            parts += [_line(place(tick), TOP, bottom, GRID),
                      _text(place(tick), bottom + 18, f"{tick:g}×", "middle")]
    for row, score in enumerate(scores):
        y = TOP + row * ROW
        start, end = sorted((place(1), place(score.value)))
        colour = MISSED if score.verdict() in ("MISSED", "FAULT") else MET
        parts += [_text(LEFT - 10, y + 17, f"{score.dataset}: {score.what}", "end"),
                  f'<rect x="{start:.1f}" y="{y + 5}" width="{end - start:.1f}" '
                  f'height="{ROW - 10}" fill="{colour}"/>',
                  _text(WIDTH - 12, y + 17, figure(score.value) + "×", "end", "bold")]
        if score.target and score.target.aim:
            parts += [_line(place(score.target.must), y + 2, y + ROW - 2, INK),
                      _line(place(score.target.aim), y + 2, y + ROW - 2, INK, "2 2")]
    return "\n".join([*parts, "</svg>\n"])
