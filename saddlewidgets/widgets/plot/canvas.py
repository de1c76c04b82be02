"""The bqplot figure, and the few kinds of mark that the plot's layers draw with."""

from collections.abc import Callable
from typing import Any

import bqplot
import ipywidgets
import numpy as np
from numpy.typing import ArrayLike

from ...compatibility import without_toolbar
from ...figures.arrays import Array, ticks
from ...figures.images import png_bytes
from ...figures.palette import Theme

MARGIN = {"top": 34, "right": 12, "bottom": 74, "left": 52}
NOTHING = np.empty((0, 2))
# Browsers drop a whole path if one of its vertices is absurdly far from the screen.
_FARTHEST = 300.0
_CLEAR = png_bytes(np.zeros((1, 1, 4), dtype=np.uint8))


class Canvas:
    """Marks are drawn in the order in which they are made. `size` is the plot's, in pixels."""

    def __init__(self) -> None:
        self.box = np.array([[-2.0, 2.0], [-2.0, 2.0]])
        self.size = np.array([410.0, 310.0])
        self._scales = {
            name: bqplot.LinearScale(min=-2.0, max=2.0, allow_padding=False) for name in "xy"
        }
        look = {"grid_lines": "none", "num_ticks": None, "tick_format": "~g"}
        self._axes = [
            bqplot.Axis(scale=self._scales["x"], label_offset="30px", **look),
            bqplot.Axis(scale=self._scales["y"], side="left", label_offset="38px", **look),
        ]
        self._marks: list[bqplot.Mark] = []

    def figure(self) -> bqplot.Figure:
        return bqplot.Figure(
            marks=self._marks,
            axes=self._axes,
            scale_x=self._scales["x"],
            scale_y=self._scales["y"],
            fig_margin=MARGIN,
            padding_y=0,
            **without_toolbar(bqplot.Figure),
            background_style={"fill": "none"},
        )

    def add(self, kind: type[bqplot.Mark], **look: Any) -> Any:
        kept = {"x": True, "y": True}
        mark = kind(scales=self._scales, preserve_domain=kept, enable_hover=False, **look)
        self._marks.append(mark)
        return mark

    def line(self, width: float, opacity: float = 1.0, style: str = "solid") -> bqplot.Lines:
        return self.add(bqplot.Lines, stroke_width=width, opacities=[opacity], line_style=style)

    def markers(self, marker: str, size: int, **look: Any) -> bqplot.Scatter:
        return self.add(bqplot.Scatter, marker=marker, default_size=size, **look)

    def image(self) -> bqplot.Image:
        return self.add(bqplot.Image, image=ipywidgets.Image(value=_CLEAR), pixelated=False)

    def put_image(
        self, mark: bqplot.Image, box: Array, png: bytes | None, discard: Callable[[object], None]
    ) -> None:
        """Lays a picture over `box`; None clears the mark."""
        # bqplot notices a new Image widget, but not new bytes in the one that it has.
        if png is not None or mark.image.value != _CLEAR:
            old = mark.image
            self.put(mark, box.T, image=ipywidgets.Image(value=png or _CLEAR))
            discard(old)

    def put(self, mark: bqplot.Mark, xy: ArrayLike, color: str = "", **look: Any) -> None:
        """Moves a mark to the rows of `xy`, in one message, and in none if nothing changed."""
        rows = np.asarray(xy, dtype=float).reshape(-1, 2)
        reach = _FARTHEST * np.ptp(self.box, axis=1)
        rows = np.clip(rows, self.box[:, 0] - reach, self.box[:, 1] + reach)
        if color:
            look["colors"] = [color]
        if not len(rows):
            # bqplot answers a new size, even of an empty mark, by drawing every mark again.
            look.pop("default_size", None)
        with mark.hold_sync():
            for name, values in zip("xy", rows.T, strict=True):
                if not np.array_equal(getattr(mark, name), values, equal_nan=True):
                    setattr(mark, name, values.copy())
            for name, value in look.items():
                setattr(mark, name, value)

    def show_box(self, box: Array) -> None:
        self.box = box
        for scale, axis, (low, high) in zip(self._scales.values(), self._axes, box, strict=True):
            with scale.hold_sync():
                scale.min, scale.max = float(low), float(high)
            axis.tick_values = ticks(low, high)

    def label(self, labels: tuple[str, str], colors: Theme) -> None:
        for axis, label in zip(self._axes, labels, strict=True):
            with axis.hold_sync():
                axis.label, axis.label_color, axis.color = label, colors.text, colors.muted

    @property
    def pixel(self) -> Array:
        """A pixel's width and height in the plot's own units."""
        return np.ptp(self.box, axis=1) / self.size
