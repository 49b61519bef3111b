"""Puts a virtual board together and powers it."""

import asyncio
import math
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress

from eupnea.errors import EupneaError
from eupnea.session import Session
from eupnea.virtual.air import Air
from eupnea.virtual.bleio import Adapter
from eupnea.virtual.body import Body
from eupnea.virtual.clock import Clock, PowerOff
from eupnea.virtual.hardware import Hardware
from eupnea.virtual.runtime import Runtime


class VirtualBoard:
    """Make it inside a running event loop. `settings` stands for the board's settings.toml."""

    def __init__(
        self,
        body: Body,
        *,
        speed: float = math.inf,
        settings: Mapping[str, str] | None = None,
        air: Air | None = None,
    ) -> None:
        if not speed > 0:
            raise EupneaError(f"the speed must be above 0, not {speed}")
        self.air = air or Air()
        self.clock = Clock(speed)
        self.adapter = Adapter(self.air, self.clock)
        self.address = self.adapter.device.random_address.to_string(False)
        defaults = {
            "EUPNEA_NAME": body.name,
            "EUPNEA_SITE": body.site,
            "EUPNEA_SENSORS": ",".join(body.sensors),
        }
        uid = bytes.fromhex(self.address.replace(":", ""))
        self.hardware = Hardware(body, self.clock, defaults | dict(settings or {}), uid)
        self.runtime = Runtime(self.hardware.modules() | {"_bleio": self.adapter.module()})

    @asynccontextmanager
    async def powered(self) -> AsyncIterator[asyncio.Future[None]]:
        """Run the firmware on a thread. The future ends only if the firmware fails."""
        await self.adapter.device.power_on()
        firmware = asyncio.ensure_future(asyncio.to_thread(self._boot))
        try:
            yield firmware
        finally:
            self.clock.off.set()
            self.adapter.addressed.set()
            await asyncio.wait([firmware])
            await self.adapter.shut_down()
            firmware.result()

    async def serve(self, session: Session) -> None:
        """Power the board for as long as `session` follows it."""
        async with self.powered() as firmware:
            firmware.add_done_callback(lambda _: session.stopped.set())
            radio = self.air.radio
            await session.run(radio, await radio.choose(self.address, duration_s=30))

    def _boot(self) -> None:
        with suppress(PowerOff):
            self.runtime.run("boot.py")
            self.runtime.run("code.py")
