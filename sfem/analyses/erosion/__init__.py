"""Does the water lift or wash out the ground behind the dike? Uplift, heave and piping."""
