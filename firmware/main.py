"""Starts the Tankwake gateway at boot. Any failure ends in a reset; Ctrl-C reaches the prompt."""

import sys
import time

import machine


def start_radio() -> None:
    """An ESP32's Wi-Fi takes its memory from the system, and must do so before Python's heap grows."""
    try:
        with open("/link.json") as file:
            wireless = '"ssid"' in file.read()
        if wireless and sys.platform == "esp32":
            network = __import__("network")
            network.WLAN(network.STA_IF).active(True)
    except (OSError, RuntimeError):
        pass  # the link says so and tries again; the scans do not wait for it


try:
    start_radio()
    from tankwake_gateway.boards.start import run

    run()
except Exception as error:
    try:
        print("the gateway cannot start: %r; restarting in 60 s" % error)
        time.sleep(60)
    except MemoryError:
        pass
    machine.reset()
