"""A new ship from her sounding book: her fuel tanks, their tables and her ship file."""
