"""Save, open and export landscapes."""

from .exports import export_bytes, export_formats
from .landscape import Landscape, load, load_bytes, to_bytes
from .starts import read_points, read_points_bytes

__all__ = [
    "Landscape",
    "export_bytes",
    "export_formats",
    "load",
    "load_bytes",
    "read_points",
    "read_points_bytes",
    "to_bytes",
]
