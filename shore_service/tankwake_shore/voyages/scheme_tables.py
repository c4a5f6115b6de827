"""The released name of `presentation.scheme_tables`."""

from ..presentation.scheme_tables import *  # noqa: F403
