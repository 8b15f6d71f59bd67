"""Element maps under the true distributions: sampling and element-wise FORM on a reduced model."""
