"""The report on A4 pages, as Word and PDF. Both take their parts, styles and layout from the same modules."""
