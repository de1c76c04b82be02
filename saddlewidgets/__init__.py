"""Explore solution landscapes: critical points, their indices and how they connect."""
