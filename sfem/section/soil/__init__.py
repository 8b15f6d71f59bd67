"""The stress of the soil column, the yield stress that its history left, and the strength that follows from both."""
