"""The accelerometer of an LSM6DS33 or LSM6DS3TR-C at 52 Hz, with the gyroscope off.

Its FIFO holds at least 13 s, and counts single axes rather than samples.
"""

from micropython import const

_FIFO_CTRL3 = const(0x08)
_FIFO_CTRL4 = const(0x09)
_FIFO_CTRL5 = const(0x0A)
_CTRL1_XL = const(0x10)
_CTRL2_G = const(0x11)
_CTRL3_C = const(0x12)
_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT_L = const(0x3E)

_OFF = const(0x00)
_BDU_IF_INC = const(0x44)
_52_HZ_4_G = const(0x38)
_ACCELEROMETER_ONLY = const(0x01)
_52_HZ_CONTINUOUS = const(0x1E)
_OVER_RUN = const(0x40)
_DIFF_FIFO_HIGH = const(0x0F)


class Lsm6ds:
    """What `Accelerometer` needs to know of it. `setup` is registers, each with its value."""

    # The chip keeps what an earlier program set for as long as the board has power.
    setup = (
        _CTRL3_C, _BDU_IF_INC,
        _FIFO_CTRL5, _OFF,  # empties it
        _CTRL2_G, _OFF,
        _CTRL1_XL, _52_HZ_4_G,
        _FIFO_CTRL3, _ACCELEROMETER_ONLY,
        _FIFO_CTRL4, _OFF,
        _FIFO_CTRL5, _52_HZ_CONTINUOUS,
    )  # fmt: skip
    nominal_hz = 52.0
    mg_per_count = 4000 / 32768  # ST's 0.122, in a form that every kind of float holds exactly
    status_at = _FIFO_STATUS1
    status_bytes = 3
    data_at = _FIFO_DATA_OUT_L
    every_ms = 500  # a read costs a board far more than its samples do

    @staticmethod
    def fifo_level(status: memoryview) -> "tuple[int, bool]":
        """How many samples wait, and whether some were lost before them."""
        low, high, next_axis = status
        if high & _OVER_RUN or next_axis:  # starting again is the sure way back to x
            raise OSError("its FIFO overflowed or is out of step")
        return ((high & _DIFF_FIFO_HIGH) << 8 | low) // 3, False
