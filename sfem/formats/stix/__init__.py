"""D-Stability files. `translation.py` turns one calculation into the data of a study."""
