"""The method of slices, on arrays and for many slip surfaces at once."""
