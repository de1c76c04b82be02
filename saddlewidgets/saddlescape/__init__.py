"""SaddleScape's interface on our engine: `from saddlewidgets.saddlescape import Landscape`."""

from .landscape import Landscape

__all__ = ["Landscape"]
