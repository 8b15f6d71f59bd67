"""From what any reader found to a mesh that is fit for a section."""
