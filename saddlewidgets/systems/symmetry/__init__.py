"""Symmetries: when two states count as one point."""

from .base import Symmetry

__all__ = ["Symmetry"]
