"""The plot: contours or streamlines, points, and paths as they grow."""

from .view import Plot

__all__ = ["Plot"]
