"""One folder for each question, from a model to findings. Start at its analysis.py."""
