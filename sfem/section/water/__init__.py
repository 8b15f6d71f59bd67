"""Water in a section: a still level, a given phreatic line, or steady seepage."""
