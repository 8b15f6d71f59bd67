"""What a D-Stability file stored, whether that still holds, and what of the file is not modelled."""
