"""Symmetries, for `System(symmetry=...)`: they say when two states count as one point."""

from .systems.symmetry import PeriodicShift, RigidCluster, Symmetry

__all__ = ["PeriodicShift", "RigidCluster", "Symmetry"]
