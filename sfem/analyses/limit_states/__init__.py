"""The user's own formulas, by themselves or over the results of a section."""
