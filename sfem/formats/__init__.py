"""Other programs' files: meshes, drawings, spreadsheets and text in any encoding."""
