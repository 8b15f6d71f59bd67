"""The default method: find all failure regions, then sample them."""
