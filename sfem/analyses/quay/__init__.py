"""The front wall and the anchor rods of a sheet-pile quay, after Skolubovich et al."""
