"""Putting tanks' names into messages, which calculations write with their ids."""

import re

from .description import ShipDescription

_WORD = re.compile(r"(?<![\w.:/-])[A-Za-z0-9][\w-]*(?![\w:/-]|\.\w)")
_BEFORE_A_TANK = re.compile(r"(\b(tanks?|mass for|(soundings|gauges?|thermometers?) of)|\btanks\b[^:;]*:) $")
_BETWEEN_TANKS = re.compile(r"( \([^()]*\))?(,| and| or) ")
_UNMISTAKABLE = re.compile(r"(?=.*[a-z])(?=.*[\d_-]).*")  # as 1-hfo-p; port, MGO and 3 are also just words


def with_tank_names(message: object, ship: ShipDescription) -> str:
    """Return a message with the name of each tank in place of its id."""
    text, names, listed_to = str(message), {tank.id: tank.name or tank.id for tank in ship.tanks}, None

    def named(word: re.Match[str]) -> str:
        nonlocal listed_to
        if word[0] not in names:
            return word[0]
        in_list = listed_to is not None and _BETWEEN_TANKS.fullmatch(text, listed_to, word.start())
        if in_list or _UNMISTAKABLE.fullmatch(word[0]) or _BEFORE_A_TANK.search(text[: word.start()].lower()):
            listed_to = word.end()
            return names[word[0]]
        return word[0]

    return _WORD.sub(named, text)
