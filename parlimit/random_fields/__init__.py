"""Gaussian random fields over distributed points. Nothing here knows of meshes, cases or mechanics."""

from parlimit.random_fields.expansion import Expansion, karhunen_loeve

__all__ = ["Expansion", "karhunen_loeve"]
