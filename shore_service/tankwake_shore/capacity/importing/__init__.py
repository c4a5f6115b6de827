"""Importing a sounding book as it comes. See docs/reference/tables.md.

The steps: `opening` reads the files, `runs` finds rows of figures and their headings, `panels` or `profiles`
cuts them into parts, `tanks` sorts those by tank, `meanings` settles units and signs, `blocks` reads the
figures, and `assembly` makes the grids. `book` does this for one tank, and `whole` for them all.
"""

from .book import ImportResult, draft_profile, import_table
from .options import ImportOptions, ProfileNeededError

__all__ = ["ImportOptions", "ImportResult", "ProfileNeededError", "draft_profile", "import_table"]
