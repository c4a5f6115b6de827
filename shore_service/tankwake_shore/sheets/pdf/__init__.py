"""The text layer of a PDF as a sheet: glyphs make lines, and the figures in them make columns."""
