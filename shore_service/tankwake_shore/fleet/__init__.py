"""A fleet at a glance: each ship's year in a few figures, their totals, and what needs attention."""
