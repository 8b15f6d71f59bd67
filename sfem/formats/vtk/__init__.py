"""VTK files, in XML and in the legacy format."""
