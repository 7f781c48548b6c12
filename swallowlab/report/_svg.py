"""A pair of axes to draw on, as SVG in which every text is escaped."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike, NDArray

Span = tuple[float, float]
_INK, _RULE = "#333", "#bbb"


def element(tag: str, content: Any = "", **attributes: Any) -> Markup:
    """Return an element. ``stroke_width`` stands for ``stroke-width``."""
    pairs = Markup("").join(
        Markup(' {}="{}"').format(
            name.replace("_", "-"), f"{value:.5g}" if isinstance(value, float) else value
        )
        for name, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(tag, pairs, content)


def drawing(parts: Iterable[Markup], width: int, height: int, description: str) -> Markup:
    content = Markup("").join(parts)
    box = f"0 0 {width} {height}"
    return element("svg", content, viewBox=box, role="img", aria_label=description)


def padded(values: ArrayLike) -> Span:
    """Return a range that holds the finite values, with a margin."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    margin = 0.05 * (high - low) if high - low > 1e-12 * abs(high) else 0.5 * abs(high) or 1.0
    return low - margin, high + margin


def round_ticks(span: Span, most: int) -> NDArray[np.float64]:
    """Return at most about ``most`` multiples of 1, 2 or 5 within a range."""
    rough = (span[1] - span[0]) / most
    steps = 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= rough * (1 - 1e-9))]
    return np.arange(np.ceil(span[0] / step - 1e-9), np.floor(span[1] / step + 1e-9) + 1) * step + 0


class Axes:
    """A frame at ``(left, top, width, height)``, and what is drawn in it in data units."""

    def __init__(self, box: tuple[int, int, int, int], x: Span, y: Span) -> None:
        self.left, self.top, self.width, self.height = box
        self.x_span, self.y_span = x, y
        self.parts = [self._rectangle(self.left, self.top, *box[2:], fill="none", stroke=_RULE)]

    def x(self, values: ArrayLike) -> Any:
        return np.interp(np.asarray(values), self.x_span, (self.left, self.left + self.width))

    def y(self, values: ArrayLike) -> Any:
        return np.interp(np.asarray(values), self.y_span, (self.top + self.height, self.top))

    def bottom(self, label: str, names: Sequence[str] | None = None) -> None:
        """Label the x axis: with numbers, or with a name at each of 0, 1, 2 and so on."""
        ticks = round_ticks(self.x_span, self.width // 70) if names is None else range(len(names))
        base = self.top + self.height
        for i, tick in enumerate(ticks):
            self._text(f"{tick:.10g}" if names is None else names[i], self.x(tick), base + 13)
        self._text(label, self.left + self.width / 2, base + 27)

    def side(self, label: str) -> None:
        """Label the y axis."""
        for tick in round_ticks(self.y_span, max(3, self.height // 35)):
            self._text(f"{tick:.5g}", self.left - 4, self.y(tick) + 4, text_anchor="end")
        middle = self.top + self.height // 2
        self._text(label, 11, middle, transform=f"rotate(-90 11 {middle})")

    def curve(self, x: NDArray[Any], y: NDArray[Any], colour: str) -> None:
        """Draw a line with gaps where ``y`` is NaN, in whole fifths of a pixel to keep it small."""
        known = np.isfinite(y)
        points = np.round(5 * np.column_stack([self.x(x[known]), self.y(y[known])])).astype(int)
        steps = np.diff(points, axis=0, prepend=[[0, 0]])
        starts = np.diff(np.flatnonzero(known), prepend=-2) > 1
        path = "".join(
            f"m{dx} {dy}l0 0" if start else f" {dx} {dy}"
            for (dx, dy), start in zip(steps.tolist(), starts.tolist(), strict=True)
        )
        look = {"fill": "none", "stroke": colour, "stroke_width": 4, "stroke_linejoin": "round"}
        self.parts.append(element("path", d=path, transform="scale(0.2)", **look))

    def dots(
        self, x: ArrayLike, y: ArrayLike, colour: str, *, size: int = 5, opacity: float = 0.55
    ) -> None:
        path = "".join(f"M{a:.1f} {b:.1f}h0" for a, b in zip(self.x(x), self.y(y), strict=True))
        look = {"stroke_width": size, "stroke_linecap": "round", "stroke_opacity": opacity}
        self.parts.append(element("path", d=path, stroke=colour, **look))

    def line(self, x: Span, y: Span, colour: str, **look: Any) -> None:
        (x1, x2), (y1, y2) = self.x(x), self.y(y)
        self.parts.append(element("line", x1=x1, x2=x2, y1=y1, y2=y2, stroke=colour, **look))

    def box(self, x: Span, y: Span, **look: Any) -> None:
        """Draw a rectangle, at least a pixel wide so that a short event stays in sight."""
        (left, right), (bottom, top) = self.x(x), self.y(y)
        self.parts.append(self._rectangle(left, top, max(right - left, 1.0), bottom - top, **look))

    def _rectangle(self, x: float, y: float, width: float, height: float, **look: Any) -> Markup:
        return element("rect", x=x, y=y, width=width, height=height, **look)

    def _text(self, text: str, x: float, y: float, **look: Any) -> None:
        look = {"text_anchor": "middle", "fill": _INK, **look}
        self.parts.append(element("text", text, x=x, y=y, **look))
