"""Polygons and meshing."""
