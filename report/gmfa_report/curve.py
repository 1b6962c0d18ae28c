"""The budget curve as a picture, in characters or in SVG. The gain is a staircase over the budget."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeVar

from gmfa_client import Answer

Item = TypeVar("Item")

_TEXT_ROWS = 10
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_ASCII_EIGHTHS = " ...:::##"


def evenly(items: Sequence[Item], count: int) -> list[Item]:
    """At most `count` items, both ends among them."""
    if len(items) <= count:
        return list(items)
    return [items[round(index * (len(items) - 1) / (count - 1))] for index in range(count)]


def brief(value: float) -> str:
    """A number short enough for an axis."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if value >= size:
            return f"{value / size:,.1f}".removesuffix(".0") + suffix
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def text_chart(points: Sequence[Answer], budget: float, width: int, *, ascii_only: bool) -> list[str]:
    blocks, (wall, corner, floor) = (_ASCII_EIGHTHS, "|+-") if ascii_only else (_EIGHTHS, "│└─")
    top = points[-1].gain or 1
    labels = {_TEXT_ROWS - 1: brief(top), _TEXT_ROWS // 2 - 1: brief(top / 2)}
    margin = max(map(len, labels.values())) + 3
    columns = max(10, width - margin - 2)
    gains = [_gain_at(points, budget * (column / (columns - 1))) for column in range(columns)]
    heights = [max(gain > 0, round(8 * _TEXT_ROWS * gain / top)) for gain in gains]
    lines = [
        f"{labels.get(row, '') + ' ':>{margin}}{wall}"
        + "".join(blocks[min(8, max(0, height - 8 * row))] for height in heights)
        for row in reversed(range(_TEXT_ROWS))
    ]
    end = brief(budget)
    return [
        *lines,
        f"{'0 ':>{margin}}{corner}{floor * columns}",
        f"{'':{margin}} 0{'budget':^{columns - 1 - len(end)}}{end}",
    ]


def svg_chart(points: Sequence[Answer], heights: Sequence[float], budget: float, label: str) -> str:
    """Only the staircase, stretched over its box. The page adds the labels, so that they keep their size.

    `heights` go from 0 to 1, and `label` must be safe as HTML.
    """
    corners = [
        (100 * float(point.cost) / (budget or 1), 100 - 100 * height)
        for point, height in zip(points, heights, strict=True)
    ]
    first_x, first_y = corners[0]
    line = f"M{first_x:.2f} {first_y:.2f}" + "".join(f"H{x:.2f}V{y:.2f}" for x, y in corners[1:]) + "H100"
    return (
        f'<svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label="{label}">'
        '<path class="grid" d="M0 0H100M0 50H100M0 100H100"/>'
        f'<path class="area" d="{line}V100H{first_x:.2f}Z"/><path class="line" d="{line}"/></svg>'
    )


def _gain_at(points: Sequence[Answer], budget: float) -> float:
    affordable = bisect_right(points, budget, key=lambda point: float(point.cost))
    return points[affordable - 1].gain if affordable else 0
