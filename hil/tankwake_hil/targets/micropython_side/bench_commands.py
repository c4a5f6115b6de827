"""Obeys the host, one line of JSON each way, on any board that keeps the bench's virtual time."""

import binascii
import gc
import json
import sys

from tankwake_gateway import flash
from tankwake_gateway.gateway import Gateway, start

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MICROPYTHON = sys.implementation.name == "micropython"


def say(key: str, value: object) -> None:
    print(json.dumps({key: value}))


def announce_time(now_ms: int) -> str:
    """Returns the NMEA sentence that the host answers with, if any."""
    say("now_ms", now_ms)
    if not (line := sys.stdin.readline()):
        sys.exit(0)
    return str(line.strip())


def _status(gateway: Gateway, root: str) -> "dict[str, Any]":
    found: dict[str, Any] = gateway.status()
    gc.collect()
    found["heap_live_bytes"] = gc.mem_alloc() if _MICROPYTHON else None
    found["heap_free_bytes"] = gc.mem_free() if _MICROPYTHON else None
    found["flash_free_bytes"] = flash.free_bytes(root or "/") if _MICROPYTHON else None
    return found


def serve(board: "Any") -> None:
    """`board` is a Board with `now_ms`, `link_up` and `link_delay_ms`."""
    gateway = start(board)
    version = ".".join(str(number) for number in sys.implementation.version[:3])
    public_key = binascii.hexlify(gateway.identity.public_key).decode()
    say("result", [sys.implementation.name + " " + version, public_key])
    while line := sys.stdin.readline():
        command, argument = json.loads(line)
        result: object = None
        if command == "run_until":
            while max(gateway.due_ms(), board.now_ms) < argument:
                board.sleep_ms(gateway.due_ms() - board.now_ms)  # at once, and not in polls of an NMEA line
                gateway.step()
            board.sleep_ms(argument - board.now_ms)
            gateway.sleep_until(argument)
        elif command == "set_link":
            board.link_up, board.link_delay_ms = argument
        elif command == "exchange_now":
            result = gateway.exchange_now()
        else:
            result = _status(gateway, board.root)
        say("result", result)
