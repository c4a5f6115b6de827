"""A ship's system on Modbus TCP, played by pymodbus's own server on loopback."""

import asyncio
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any, Self

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from .devices import Device

_REGISTERS = 33_000


class GaugeHost:
    """Serves devices by unit from a thread while the context is open, each for either function."""

    def __init__(self, devices: Mapping[int, Device], port: int = 0) -> None:
        self._devices = devices
        self.port = port  # the one that was free, once the context is entered
        self.time_s = 0.0
        self.delay_s = 0.0
        self.asked: list[tuple[int, int, int, int]] = []  # unit, function, address, count

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(self._listen())
        self._thread = threading.Thread(target=self._loop.run_forever, name="host", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _listen(self) -> ModbusTcpServer:
        block = SimData(0, count=_REGISTERS, datatype=DataType.REGISTERS)
        devices = [SimDevice(unit, block, action=partial(self._fill, unit)) for unit in self._devices]
        server = ModbusTcpServer(devices, address=("127.0.0.1", self.port))
        await server.serve_forever(background=True)
        listener: Any = server.transport
        self.port = listener.sockets[0].getsockname()[1]
        return server

    async def _stop(self) -> None:
        await self._server.shutdown()  # type: ignore[no-untyped-call]
        delayed = asyncio.all_tasks() - {asyncio.current_task()}
        for task in delayed:
            task.cancel()
        await asyncio.gather(*delayed, return_exceptions=True)

    async def _fill(
        self, unit: int, function: int, first: int, address: int, count: int, registers: list[int], _: object
    ) -> ExcCodes | None:
        self.asked.append((unit, function, address, count))
        await asyncio.sleep(self.delay_s)
        words = self._devices[unit].registers(self.time_s)
        for at in range(address, address + count):
            if at not in words:
                return ExcCodes.ILLEGAL_ADDRESS
            registers[at - first] = words[at]
        return None
