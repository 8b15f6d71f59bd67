"""A plane-strain section as a function of its random vector. It knows no analysis."""
