"""Register-level models of the MAX30102 and the LIS3DH, with their FIFOs and clock errors."""

from collections import deque
from collections.abc import Callable

import numpy as np

from eupnea.signals import Floats
from eupnea.virtual.clock import Clock

_SLOTS = 32


class Chip:
    """An I2C device that samples `source` on its own oscillator, `clock_error` fast."""

    def __init__(
        self, clock: Clock, source: Callable[[Floats], Floats], clock_error: float
    ) -> None:
        self.plugged = True
        self.clock_error = clock_error
        self.dropped = 0  # samples that the FIFO had no room for
        self._clock = clock
        self._source = source
        self.power_up()

    def power_up(self) -> None:
        self.registers = bytearray(256)
        self._fifo: deque[bytes] = deque()
        self._pointer = 0
        self._sampled_s = self._clock.now_s

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._pointer = data[0]
        for value in data[1:]:
            self._store(self._pointer, value)
            self._pointer += 1

    def read(self, count: int) -> bytes:
        raise NotImplementedError

    def _rate_hz(self) -> float:
        """As configured; 0 while it is not sampling."""
        raise NotImplementedError

    def _store(self, register: int, value: int) -> None:
        raise NotImplementedError

    def _push(self, samples: Floats) -> None:
        raise NotImplementedError

    def _catch_up(self) -> None:
        rate_hz = self._rate_hz() * (1 + self.clock_error)
        if rate_hz == 0:
            self._sampled_s = self._clock.now_s
        elif count := int((self._clock.now_s - self._sampled_s) * rate_hz):
            times_s = self._sampled_s + np.arange(1, count + 1) / rate_hz
            self._sampled_s = float(times_s[-1])
            self._push(self._source(times_s))


class Max30102(Chip):
    """`swapped` makes it a clone whose first LED is the infrared one."""

    swapped = False
    _REFERENCE_CURRENT = 36  # at which `source` gives its counts, in the 8192 nA range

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
                registers[0x06] = (registers[0x06] + 1) % _SLOTS
                registers[0x05] = 0
            else:
                data += bytes(6)
        return bytes(data[:count])

    def _rate_hz(self) -> float:
        if self.registers[0x09] != 0x03:
            return 0
        rate_hz = (50, 100, 200, 400, 800, 1000, 1600, 3200)[self.registers[0x0A] >> 2 & 7]
        return rate_hz / (1 << min(self.registers[0x08] >> 5, 5))

    def _store(self, register: int, value: int) -> None:
        if register == 0x09 and value & 0x40:
            self.power_up()
            self.registers[0x00] = 0
            return
        if register == 0x0A:  # a rate too high for the pulse width is lowered
            value = value & 0x63 | min(value >> 2 & 7, 6 - (value & 3)) << 2
        if register in (0x04, 0x06):
            self._fifo.clear()
        self.registers[register] = value

    def _push(self, samples: Floats) -> None:
        registers = self.registers
        gains = (
            np.array(registers[0x0C:0x0E])
            / self._REFERENCE_CURRENT
            * 4
            / (1 << (registers[0x0A] >> 5 & 3))
        )
        counts = np.clip(np.round(samples[:, :: -1 if self.swapped else 1] * gains), 0, 2**18 - 1)
        unused_bits = 3 - (registers[0x0A] & 3)
        for leds in (counts.astype(int) >> unused_bits << unused_bits).tolist():
            if len(self._fifo) == _SLOTS:
                self.dropped += 1
                registers[0x05] = min(registers[0x05] + 1, 31)
                if not registers[0x08] & 0x10:
                    continue
                self._fifo.popleft()
                registers[0x06] = (registers[0x06] + 1) % _SLOTS
            # The datasheet leaves the top six bits undefined, so a driver must mask them.
            self._fifo.append(b"".join((count | 0xA40000).to_bytes(3) for count in leds))
            registers[0x04] = (registers[0x04] + 1) % _SLOTS


class Lis3dh(Chip):
    def power_up(self) -> None:
        super().power_up()
        self.registers[0x0F] = 0x33
        self.registers[0x20] = 0x07
        self._latest = bytes(6)

    def read(self, count: int) -> bytes:
        register, advance = self._pointer & 0x7F, self._pointer >> 7
        if register == 0x28 and advance:  # with the FIFO on, the address wraps back to 0x28
            samples = (
                self._fifo.popleft() if self._fifo else self._latest for _ in range(0, count, 6)
            )
            return b"".join(samples)[:count]
        waiting = len(self._fifo)
        self.registers[0x2F] = min(waiting, 31) | (waiting == _SLOTS) << 6 | (waiting == 0) << 5
        self.registers[0x28:0x2E] = self._latest
        return bytes(self.registers[register + advance * index] for index in range(count))

    def _rate_hz(self) -> float:
        return (0, 1, 10, 25, 50, 100, 200, 400, 1620, 1344)[self.registers[0x20] >> 4]

    def _store(self, register: int, value: int) -> None:
        register &= 0x7F
        self.registers[register] = (
            value & 0x7F if register == 0x24 else value
        )  # reboot clears itself
        if register == 0x2E and value >> 6 == 0:
            self._fifo.clear()

    def _push(self, samples: Floats) -> None:
        # The FIFO keeps 10 bits, left-aligned.
        step_g = 0.004 * (1, 2, 4, 12)[self.registers[0x23] >> 4 & 3]
        for sample in np.clip(np.round(samples / step_g), -512, 511).astype("<i2") * 64:
            self._latest = sample.tobytes()
            if not (self.registers[0x24] & 0x40 and self.registers[0x2E] >> 6):
                continue
            if len(self._fifo) == _SLOTS:
                self.dropped += 1
                if self.registers[0x2E] >> 6 == 1:
                    continue
                self._fifo.popleft()
            self._fifo.append(self._latest)
