"""The released name of `presentation.cells`."""

from ..presentation.cells import *  # noqa: F403
