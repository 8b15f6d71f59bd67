"""How does the water flow? Discharge, flow net and the band of the phreatic line."""
