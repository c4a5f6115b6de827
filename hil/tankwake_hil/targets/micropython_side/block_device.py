"""A flash chip in a file, for littlefs."""

BLOCK_BYTES = 4096
BLOCKS = 352  # 1.44 MB, as on a Pico
PICO_W_BLOCKS = 212

_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6
# The slowest that a Pico's W25Q16 may be, and a generous figure for littlefs's work on what it reads.
_ERASE_US, _PAGE_US, _READ_US = 400_000, 3000, 200
_PAGE_BYTES = 256


class FileFlash:
    """The file must exist. MicroPython's files are unbuffered, so ending the process is a power cut."""

    def __init__(self, path: str, blocks: int = BLOCKS) -> None:
        self._blocks = blocks
        self.file = open(path, "r+b")  # noqa: SIM115
        self.busy_us = 0  # how long a chip would have taken; whoever reads this may reset it
        self._blank = b"\xff" * 512

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self.busy_us += _READ_US
        self.file.seek(block * BLOCK_BYTES + offset)
        self.file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self.busy_us += _PAGE_US * -(-len(buffer) // _PAGE_BYTES)
        self.file.seek(block * BLOCK_BYTES + offset)
        self.file.write(buffer)

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _ERASE:
            self.busy_us += _ERASE_US
            self.file.seek(argument * BLOCK_BYTES)
            for _ in range(BLOCK_BYTES // len(self._blank)):
                self.file.write(self._blank)
        return self._blocks if operation == _BLOCK_COUNT else BLOCK_BYTES if operation == _BLOCK_SIZE else 0
