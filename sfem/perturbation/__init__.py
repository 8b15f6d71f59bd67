"""The perturbation layer: values that carry their derivative by the random vector, and their moments."""
