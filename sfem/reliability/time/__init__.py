"""Limit states that change with time, and the probability of failure over a life."""
