"""Yield of a steel joint in plane stress, after Maystrenko et al."""
