"""From a study file, as people type and save it, to plain data, and the words for its mistakes."""
