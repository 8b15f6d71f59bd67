"""Monte Carlo, importance and line sampling, and subset simulation."""
