"""The released name of `presentation.voyage_tables`."""

from ..presentation.voyage_tables import *  # noqa: F403
