"""What each modelled I2C chip has, and the accelerometers: registers, FIFOs and clock errors."""

from collections import deque
from collections.abc import Callable

import numpy as np

from eupnea.signals import Floats
from eupnea.virtual.clock import Clock

LSM6DS33 = 0x69  # their ids
LSM6DS3TR_C = 0x6A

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


class Lis3dh(Chip):
    address = 0x18  # as on Adafruit's breakout; a bare module is at 0x19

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


class Lsm6ds(Chip):
    """The accelerometer and FIFO of an LSM6DS33 or LSM6DS3TR-C, after ST's register headers.

    The FIFO holds 16-bit words: the gyroscope's three if it is queued, then the accelerometer's.
    """

    _RATES_HZ = (0, 12.5, 26, 52, 104, 208, 416, 833, 1660, 3330, 6660)

    def __init__(
        self, clock: Clock, source: Callable[[Floats], Floats], clock_error: float, identity: int
    ) -> None:
        self._identity = identity
        self._words = 4096 if identity == LSM6DS33 else 2048
        super().__init__(clock, source, clock_error)

    def power_up(self) -> None:
        super().power_up()
        self.registers[0x0F] = self._identity
        self.registers[0x12] = 0x04  # the address advances
        self._pattern = 0  # the place in its sample of the next word to be read
        self._overrun = self._unsettled = False

    def read(self, count: int) -> bytes:
        registers = self.registers
        advance = registers[0x12] >> 2 & 1
        if self._pointer == 0x3E and advance:  # the address wraps from 0x3F back to 0x3E
            self._overrun = False
            return b"".join(self._pop() for _ in range(0, count, 2))[:count]
        waiting = len(self._fifo) % self._words  # the count has no bit for a full FIFO
        flags = self._overrun << 6 | (not self._fifo) << 4
        registers[0x3A:0x3E] = bytes((waiting & 0xFF, flags | waiting >> 8, self._pattern, 0))
        return bytes(registers[self._pointer + advance * index] for index in range(count))

    def _pop(self) -> bytes:
        if not self._fifo:
            return bytes(2)
        self._pattern = (self._pattern + 1) % (6 if self.registers[0x08] >> 3 else 3)
        return self._fifo.popleft()

    def _rate_hz(self) -> float:
        own_hz = self._RATES_HZ[self.registers[0x10] >> 4]
        return min(own_hz, self._RATES_HZ[self.registers[0x0A] >> 3])

    def _store(self, register: int, value: int) -> None:
        if register == 0x12 and value & 0x01:
            self.power_up()
            return
        self._unsettled |= register == 0x10
        self.registers[register] = value
        if register == 0x0A and value & 7 == 0:
            self._fifo.clear()
            self._pattern, self._overrun = 0, False

    def _push(self, samples: Floats) -> None:
        registers = self.registers
        if not (registers[0x0A] & 7 and registers[0x08] & 7):
            return
        step_g = 0.000061 * (1, 8, 2, 4)[registers[0x10] >> 2 & 3]
        counts = np.clip(np.round(samples / step_g), -32768, 32767)
        if self._unsettled:  # its first sample after a change of rate is to be discarded
            counts[0], self._unsettled = 0, False
        if registers[0x08] >> 3:
            counts = np.column_stack((np.zeros_like(counts), counts))
        data = counts.astype(">i2" if registers[0x12] & 0x02 else "<i2").tobytes()
        self._fifo.extend(data[at : at + 2] for at in range(0, len(data), 2))
        if (excess := len(self._fifo) - self._words) > 0:
            self._overrun = True
            self.dropped += -(-excess // counts.shape[1])
            for _ in range(excess):
                self._pop() if registers[0x0A] & 7 == 6 else self._fifo.pop()
