"""What went in, and whether it is plausible: variables, materials, mesh and sketch."""
