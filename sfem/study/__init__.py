"""The study file: its tables, quantities and units, and the mistakes in it."""
