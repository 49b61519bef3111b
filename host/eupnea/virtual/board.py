"""Puts a virtual board together and powers it."""

import asyncio
import math
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from eupnea.errors import EupneaError
from eupnea.flash import firmware_files
from eupnea.link.radio import FoundNode, Radio
from eupnea.live.session import Session
from eupnea.virtual import bleio, bluetooth, circuitpython, micropython, supervisor
from eupnea.virtual.air import Air
from eupnea.virtual.body import Body
from eupnea.virtual.clock import Cause, Clock, Reset
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID, Hardware
from eupnea.virtual.models import NORDIC
from eupnea.virtual.peripheral import Peripheral
from eupnea.virtual.runtime import Runtime
from eupnea.virtual.supervisor import SafeModeReason
from eupnea.virtual.timebase import virtual_time

_BOOT_S = 3.0  # from a reset to the first step


class VirtualBoard:
    """`settings` stands for its settings.toml, unless it is given a `drive` that is flashed.

    `source_names` keeps the firmware's public names, for code that reaches into it.
    """

    def __init__(
        self,
        body: Body,
        *,
        speed: float = math.inf,
        settings: Mapping[str, str] | None = None,
        air: Air | None = None,
        board_id: str = BOARD_ID,
        drive: Drive | None = None,
        clock_error: float = 0.0,
        source_names: bool = False,
    ) -> None:
        if not speed > 0:
            raise EupneaError(f"the speed must be above 0, not {speed}")
        self.speed = speed
        self.outlives_crashes = False  # as a real board does; otherwise one ends the run
        self.air = air or Air()
        self.clock = Clock(clock_error)
        self.adapter = Peripheral(self.air, self.clock)
        self.address = self.adapter.address
        settings = {
            "EUPNEA_NAME": body.name,
            "EUPNEA_SITE": body.site,
            "EUPNEA_SENSORS": ",".join(body.sensors),
            **(settings or {}),
        }
        uid = bytes.fromhex(self.address.replace(":", ""))
        drive = drive or Drive.flashed(board_id, settings, source_names)
        self.hardware = Hardware(body, self.clock, settings, uid, board_id, drive)
        self._platform = firmware_files.runtime_of(board_id)
        self.runtime = self._new_runtime()

    @asynccontextmanager
    async def powered(self) -> AsyncIterator[asyncio.Future[None]]:
        """Run the firmware, in virtual time. The future ends only if the firmware fails."""
        with virtual_time(self.speed):
            await self.adapter.power_on()
            firmware = asyncio.create_task(self.clock.run(self._run))
            try:
                yield firmware
            finally:
                firmware.cancel()
                await asyncio.wait([firmware])
                await self.adapter.power_off()
                if not firmware.cancelled():
                    firmware.result()

    async def serve(self, session: Session) -> None:
        """Power the board for as long as `session` follows it."""
        await serve([self], session)

    @property
    def safe_mode(self) -> SafeModeReason:
        if self._platform == firmware_files.MICROPYTHON:
            return SafeModeReason.NONE
        return supervisor.safe_mode_reason(self.hardware)

    def reset(self, cause: Cause = Cause.BUTTON) -> None:
        """For `clock.at`: press the reset button, or start again for another cause."""
        raise Reset(cause)

    def _new_runtime(self) -> Runtime:
        hardware = self.hardware
        if self._platform == firmware_files.MICROPYTHON:
            modules = micropython.modules(hardware) | {"bluetooth": bluetooth.module(self.adapter)}
        else:
            radio = bleio.module(self.adapter, hardware.model.family == NORDIC)
            modules = circuitpython.modules(hardware) | {"_bleio": radio}
        return Runtime(modules, hardware.drive, self._platform)

    def _run(self) -> None:
        while True:
            try:
                self._run_scripts()
                while True:
                    self.clock.sleep(1)
            except Reset as reset:
                self.clock.wait(self.adapter.shut_down())
                self.clock.spend(_BOOT_S)
                self.hardware.restart(reset.cause)
                self.runtime = self._new_runtime()

    def _run_scripts(self) -> None:
        if self.safe_mode == SafeModeReason.USER:
            return
        in_safe_mode = self.safe_mode != SafeModeReason.NONE
        try:
            for script in firmware_files.START_SCRIPTS[self._platform]:
                is_due = (script == firmware_files.SAFE_MODE_SCRIPT) == in_safe_mode
                if is_due and (not in_safe_mode or script in self.hardware.drive.files):
                    self.runtime.run(script)
        except Exception:
            if not self.outlives_crashes:
                raise


def wearing(
    bodies: Sequence[Body], speed: float = math.inf, settings: Mapping[str, str] | None = None
) -> list[VirtualBoard]:
    """A board on each site, each with a clock of its own."""
    air = Air()
    return [
        VirtualBoard(body, speed=speed, settings=settings, air=air, clock_error=error)
        for body, error in zip(bodies, (0, 250e-6, -100e-6, 40e-6), strict=False)
    ]


@asynccontextmanager
async def all_powered(
    boards: Sequence[VirtualBoard],
) -> AsyncIterator[tuple[Radio, list[FoundNode]]]:
    """Boards that share one `Air`, as the laptop finds them. One that fails ends the caller."""
    radio = boards[0].air.radio
    caller = asyncio.current_task()
    assert caller
    async with AsyncExitStack() as stack:
        for board in boards:
            firmware = await stack.enter_async_context(board.powered())
            firmware.add_done_callback(lambda done: done.cancelled() or caller.cancel())
        yield radio, [await radio.choose(board.address, duration_s=30) for board in boards]


async def serve(boards: Sequence[VirtualBoard], session: Session) -> None:
    """Power the boards for as long as `session` follows them."""
    async with all_powered(boards) as (radio, nodes):
        await session.run(radio, *nodes)
