"""Runs under MicroPython: the whole gateway on littlefs, with still gauges and a link through the host.

A power cut is an exception out of the flash chip, after which that chip is dead and all is built anew.
"""

import binascii
import gc
import json
import os
import random
import sys

import vfs
from block_device import BLOCK_BYTES, FileFlash

from tankwake_gateway import flash
from tankwake_gateway.errors import LinkError
from tankwake_gateway.gateway import Gateway
from tankwake_gateway.hardware import TICKS_MASK, Board
from tankwake_tables import manifest, record

ROOT = "/tankwake-flash"
ERASE, EIO = 6, -5


def ask(*message):
    print(json.dumps(message))
    return json.loads(sys.stdin.readline() or sys.exit(0))


def text(data):
    return binascii.b2a_base64(data).decode()


class PowerCut(BaseException):
    pass


class FailingFlash(FileFlash):
    """Once armed, it counts the writes and erasures of one activity, and does only a part of the last."""

    dead = None  # then the operation that was cut
    activity = None
    armed = None
    countdown = 0

    def _due(self):
        if self.armed and self.armed == self.activity:
            self.countdown -= 1
            return not self.countdown
        return False

    def _read(self, block, offset, length):
        self.file.seek(block * BLOCK_BYTES + offset)
        return self.file.read(length)

    def _die(self, block, offset, data, operation):
        super().writeblocks(block, data, offset)
        self.dead = operation
        self.file.close()
        raise PowerCut

    def readblocks(self, block, buffer, offset=0):
        return EIO if self.dead else super().readblocks(block, buffer, offset)

    def writeblocks(self, block, buffer, offset=0):
        if self.dead:
            return EIO
        length = len(buffer)
        old = self._read(block, offset, length)
        if self._due():
            done = random.randrange(length + 1)
            torn = bytes(buffer[:done]) + bytes(
                one | random.getrandbits(8) for one in buffer[done : done + 8]
            )
            self._die(block, offset, bytes(a & b for a, b in zip(old, torn)), "write")  # noqa: B905
        if old != b"\xff" * length:  # writing can only clear bits
            buffer = bytes(a & b for a, b in zip(old, buffer))  # noqa: B905
        return super().writeblocks(block, buffer, offset)

    def ioctl(self, operation, argument):
        if operation == ERASE and self.dead:
            return EIO
        if operation == ERASE and self._due():
            done = random.randrange(BLOCK_BYTES)
            fading = bytes(one | random.getrandbits(8) for one in self._read(argument, done, 64))
            self._die(argument, 0, (b"\xff" * done + fading)[:BLOCK_BYTES], "erase")
        return super().ioctl(operation, argument)


class Rig(Board):
    """Board, bus and link in one."""

    root = ROOT

    def __init__(self):
        self.now_ms = 0
        self.link_up = True
        self.gateway = self.chip = None
        self.committed = None  # if a list: the number and CRC of each record whose append has returned
        self._answers = {}
        self._waiting = b""

    def ticks_ms(self):
        return self.now_ms & TICKS_MASK

    def sleep_ms(self, duration_ms):
        self.tick()
        self.now_ms += duration_ms

    def tick(self):
        if self.chip.dead:  # closing a file on the way out can turn the cut into an OSError
            raise PowerCut
        self.longest_unfed_ms = max(self.longest_unfed_ms, self.chip.busy_us // 1000)
        self.chip.busy_us = 0

    def random_bytes(self, count):
        return bytes(random.getrandbits(8) for _ in range(count))

    def log(self, message):
        pass

    def open_bus(self, settings):
        return self

    def send(self, frame):
        frame = bytes(frame)
        if frame not in self._answers:
            self._answers[frame] = binascii.a2b_base64(ask("gauge", text(frame)))
        self._waiting = self._answers[frame]

    def receive(self, into, timeout_ms):
        count = min(len(into), len(self._waiting))
        into[:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count

    def open_link(self, shore_url):
        return self

    def exchange(self, request):
        if not self.link_up:
            raise LinkError("the link is down")
        delay_s, reply = ask("link", self.now_ms, text(request))
        for _ in range(delay_s):
            self.now_ms += 1000
            self.idle()
        if reply is None:
            raise LinkError("no reply")
        return binascii.a2b_base64(reply)

    def _during(self, activity, action):
        def labelled(*arguments):
            outer, self.chip.activity = self.chip.activity, activity
            result = action(*arguments)
            self.chip.activity = outer
            if activity == "journalling" and self.committed is not None:
                self.committed.append((record.seq_of(arguments[0]), binascii.crc32(arguments[0])))
            return result

        return labelled

    def boot(self, activity=None, countdown=0):
        """The power fails again at that write or erasure of that activity."""
        if self.chip:
            vfs.umount(ROOT)
            self.chip.dead = "none"
            self.chip.file.close()
        self.gateway = self.on_idle = None
        gc.collect()
        self.chip = chip = FailingFlash("flash.img")
        vfs.mount(vfs.VfsLfs2(chip, progsize=256), ROOT)
        chip.activity, chip.armed, chip.countdown = "booting", activity, countdown
        self.gateway = gateway = Gateway(self)
        self._booted_ms = self.now_ms
        for owner, label, names in (
            (gateway.journal, "journalling", ["append"]),
            (gateway.journal, "acknowledging", ["unacknowledged", "acknowledge"]),
            (gateway.packs, "downloading", ["stage", "add_piece"]),
            (gateway.packs, "switching", ["install_if_complete"]),
        ):
            for name in names:
                setattr(owner, name, self._during(label, getattr(owner, name)))
        chip.activity = None
        if gateway.packs.pack:
            body = gateway.packs._load("/active")
            assert manifest.version_of(body) == gateway.packs.version()
            gateway.packs._self_check(body, gateway.packs.shelf.index())
        return gateway.packs.version(), text(gateway.identity.public_key)

    def run_for(self, duration_s):
        ends_ms = self.now_ms - self._booted_ms + duration_s * 1000
        while self.gateway.due_ms() < ends_ms:
            self.gateway.step()
        self.gateway.sleep_until(ends_ms)

    def exchange_now(self):
        return self.gateway.exchange_now()

    def set_link(self, up):
        self.link_up = up

    def take_committed(self):
        found, self.committed = self.committed, []
        return found

    def fill_flash(self, leave_bytes):
        with open(ROOT + "/ballast", "wb") as file:
            for _ in range((flash.free_bytes(ROOT) - leave_bytes) // 1024):
                file.write(bytes(1024))
        self.chip.busy_us = 0

    def status(self):
        found = self.gateway.status()
        gc.collect()
        found["heap_live_bytes"] = gc.mem_alloc()
        found["flash_free_bytes"] = flash.free_bytes(ROOT)
        return found


def main(seed):
    random.seed(seed)
    chip = FileFlash("flash.img")
    vfs.VfsLfs2.mkfs(chip, progsize=256)
    vfs.mount(vfs.VfsLfs2(chip, progsize=256), ROOT)
    for name in ("config.json", "shore.pub"):
        with open(ROOT + "/" + name, "wb") as file:
            file.write(flash.read(os.getcwd() + "/" + name))
    vfs.umount(ROOT)
    rig, answer = Rig(), ("done", None)
    while True:
        command, arguments = ask(*answer)
        try:
            answer = "done", getattr(rig, command)(*arguments)
        except (PowerCut, OSError):
            if not rig.chip.dead:
                raise
        if rig.chip.dead and command != "take_committed":
            answer = "cut", rig.chip.dead


main(int(sys.argv[1]))
