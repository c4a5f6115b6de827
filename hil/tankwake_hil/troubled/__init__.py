"""Ships with the troubles of real ones, whose true burn is known from their own physics."""

from .ship import TroubledShip
from .troubles import FAULTS, ORDINARY, Fault

__all__ = ["FAULTS", "ORDINARY", "Fault", "TroubledShip"]
