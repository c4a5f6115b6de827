"""The released name of `presentation.exports`."""

from ..presentation.exports import *  # noqa: F403
