"""Series and parallel systems of limit states that share their variables."""
