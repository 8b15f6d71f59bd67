"""Elasticity, plasticity, seepage, collapse and slices: arrays in, arrays out."""
