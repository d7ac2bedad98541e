"""Line charts as SVG, which need no script and print well."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

# After Okabe and Ito (2008), darkened for contrast on white: apart under colour blindness.
_COLOURS = ("#0067a0", "#b84f00", "#007a59", "#a04a7c", "#555555", "#8a6200")
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM, _KEY_ROW = 760, 420, 70, 24, 44, 52, 20


@dataclass(frozen=True, slots=True)
class Line:
    """One series. Lines with the same `colour` number belong together."""

    label: str
    points: Sequence[tuple[float, float]]
    colour: int = 0
    dashes: str = ""


def line_chart(title: str, x_label: str, y_label: str, lines: Sequence[Line]) -> str:
    """An SVG element. Points that are not finite are left out."""
    drawn = [[p for p in line.points if all(map(math.isfinite, p))] for line in lines]
    x_ticks = _ticks([x for points in drawn for x, _ in points])
    y_ticks = _ticks([y for points in drawn for _, y in points])
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM

    def across(x: float) -> float:
        return round(_LEFT + (x - x_ticks[0]) / (x_ticks[-1] - x_ticks[0]) * (right - _LEFT), 1)

    def down(y: float) -> float:
        return round(bottom - (y - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]) * (bottom - _TOP), 1)

    height = _HEIGHT + _KEY_ROW * math.ceil(len(lines) / 2) + 8
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'font-family="sans-serif" font-size="13"><title>{escape(title)}</title>',
        '<rect width="100%" height="100%" fill="white"/>',
        _text(_LEFT, 24, title, 'font-weight="bold" font-size="15"'),
        _text((_LEFT + right) / 2, _HEIGHT - 12, x_label, 'text-anchor="middle"'),
        _text(-(_TOP + bottom) / 2, 18, y_label, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for x in x_ticks:
        parts.append(f'<path d="M{across(x)} {_TOP}V{bottom}" stroke="#ddd"/>')
        parts.append(_text(across(x), bottom + 18, f"{x:g}", 'text-anchor="middle"'))
    for y in y_ticks:
        parts.append(f'<path d="M{_LEFT} {down(y)}H{right}" stroke="#ddd"/>')
        parts.append(_text(_LEFT - 8, down(y) + 4, f"{y:g}", 'text-anchor="end"'))
    for i, (line, points) in enumerate(zip(lines, drawn, strict=True)):
        pen = f'fill="none" stroke="{_COLOURS[line.colour % len(_COLOURS)]}" stroke-width="2"'
        pen += f' stroke-dasharray="{line.dashes}"' if line.dashes else ""
        path = " ".join(f"{across(x)},{down(y)}" for x, y in points)
        key_x, key_y = _LEFT + i % 2 * 340, _HEIGHT + 8 + i // 2 * _KEY_ROW
        parts.append(f'<polyline points="{path}" {pen}/><path d="M{key_x} {key_y}h28" {pen}/>')
        parts.append(_text(key_x + 36, key_y + 4, line.label))
    return "\n".join([*parts, "</svg>"])


def _text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" {style}>{escape(words)}</text>'


def _ticks(values: Sequence[float]) -> list[float]:
    """Round numbers that span the values."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    rough = (high - low or abs(high) or 1.0) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return [i * step for i in range(first, last + 1)]
