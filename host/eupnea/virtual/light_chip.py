"""A register-level model of the MAX30102 and its kin with a green LED, after their datasheets.

It counts the LEDs' charge, and adds the converter's noise, so that the one can be weighed against
the other.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from eupnea.signals import Floats
from eupnea.virtual.chips import Chip
from eupnea.virtual.clock import Clock

# What a slot that is set to LED 3 gives. The MAX30102's datasheet says only that it lights nothing,
# so the last three stand for what such a chip or a clone might do.
ThirdSlot = Literal["green", "dark", "mirrored", "skipped"]

_FIFO_SAMPLES = 32
_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_PULSE_S = (69e-6, 118e-6, 215e-6, 411e-6)
_SLOT_S = (427e-6, 525e-6, 720e-6, 1107e-6)  # from one LED's pulse to the next's
_STEP_MA = 0.2
_REFERENCE_MA = 3.6  # at which a body gives its counts, in the 4,096 nA range
_DARK_COUNTS = 30


class Max3010x(Chip):
    """`source` gives red, infrared and green. `swapped` makes it a clone with infrared first."""

    swapped = False
    # Of one 411 us pulse, in the 4,096 nA range. The MAX30105's datasheet gives 80.4 dB there,
    # presumably at 65,536 counts. It is taken to be a current, so that a finer range gains nothing,
    # and to grow as the pulse shortens.
    noise_counts = 6.5

    def __init__(
        self,
        clock: Clock,
        source: Callable[[Floats], Floats],
        clock_error: float,
        third_slot: ThirdSlot,
    ) -> None:
        self.third_slot = third_slot
        self.led_charge_mc = 0.0
        self._random = np.random.default_rng(0)
        super().__init__(clock, source, clock_error)

    def power_up(self) -> None:
        super().power_up()
        self.registers[0x00] = 0x01
        self.registers[0xFF] = 0x15

    def read(self, count: int) -> bytes:
        registers = self.registers
        data = bytearray()
        while len(data) < count:
            if self._pointer != 0x07:
                data.append(registers[self._pointer])
                if self._pointer == 0x00:
                    registers[0x00] = 0
                self._pointer = (self._pointer + 1) % 256
            elif self._fifo:  # a sample is gone once its first byte is read
                data += self._fifo.popleft()
                registers[0x06] = (registers[0x06] + 1) % _FIFO_SAMPLES
                registers[0x05] = 0
            else:
                data += b"\xff"  # undefined
        return bytes(data[:count])

    def _leds(self) -> list[int]:
        """The LED of each active slot, from 0."""
        registers = self.registers
        if registers[0x09] != 0x07:
            return {0x02: [0], 0x03: [0, 1]}.get(registers[0x09], [])
        codes = [registers[at] >> shift & 7 for at in (0x11, 0x12) for shift in (0, 4)]
        last = 2 if self.third_slot == "skipped" else 3
        return [code - 1 for code in codes if 0 < code <= last]

    def _averaged(self) -> int:
        return 1 << min(self.registers[0x08] >> 5, 5)

    def _rate_hz(self) -> float:
        return _RATES_HZ[self.registers[0x0A] >> 2 & 7] / self._averaged() if self._leds() else 0

    def _store(self, register: int, value: int) -> None:
        registers = self.registers
        if register == 0x09 and value & 0x40:
            self.power_up()
            self.registers[0x00] = 0
            return
        if register in (0x04, 0x06):
            self._fifo.clear()
        registers[register] = value
        width = registers[0x0A] & 3
        needed_s = max(1, len(self._leds()) - 1) * _SLOT_S[width] + _PULSE_S[width]
        while _RATES_HZ[registers[0x0A] >> 2 & 7] * needed_s > 1:  # it lowers the rate unasked
            registers[0x0A] -= 4

    def _push(self, samples: Floats) -> None:
        registers = self.registers
        for slots in self._convert(samples).tolist():
            if len(self._fifo) == _FIFO_SAMPLES:
                self.dropped += 1
                registers[0x05] = min(registers[0x05] + 1, 31)
                if not registers[0x08] & 0x10:
                    continue
                self._fifo.popleft()
                registers[0x06] = (registers[0x06] + 1) % _FIFO_SAMPLES
            # The datasheet leaves the top six bits undefined, so a driver must mask them.
            self._fifo.append(b"".join((count | 0xA40000).to_bytes(3) for count in slots))
            registers[0x04] = (registers[0x04] + 1) % _FIFO_SAMPLES

    def _convert(self, samples: Floats) -> NDArray[np.int64]:
        """A row of each slot's count for each row of light. The LEDs' charge is added up here."""
        registers, leds = self.registers, self._leds()
        width = registers[0x0A] & 3
        currents_ma = _STEP_MA * np.array(registers[0x0C:0x0F])
        currents_ma[2] *= self.third_slot == "green"
        lit_s = self._averaged() * _PULSE_S[width]
        self.led_charge_mc += len(samples) * lit_s * float(currents_ma[leds].sum())
        light = samples[:, (1, 0, 2)] if self.swapped else samples
        light = light * currents_ma / _REFERENCE_MA
        if self.noise_counts:
            noise = self.noise_counts * (_PULSE_S[3] / lit_s) ** 0.5
            light = np.maximum(light, _DARK_COUNTS) + self._random.normal(0, noise, light.shape)
        if self.third_slot == "mirrored":
            light[:, 2] = light[:, 1]
        counts = np.round(light[:, leds] * 2 / (1 << (registers[0x0A] >> 5 & 3)))
        unused_bits = 3 - width
        return np.clip(counts, 0, 2**18 - 1).astype(np.int64) >> unused_bits << unused_bits
