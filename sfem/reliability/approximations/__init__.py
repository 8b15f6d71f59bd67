"""FOSM, FORM and SORM."""
