"""What is wired where on each board. It is kept apart from boards/, so that it checks them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from eupnea.virtual.chips import LSM6DS3TR_C, LSM6DS33

Pin = str | int

NORDIC = "nordic"
ESPRESSIF = "espressif"


@dataclass(frozen=True)
class Model:
    family: str
    microphone: tuple[Pin, ...]  # clock first, data last
    led: tuple[Pin, bool]  # and the level that lights it
    button: tuple[Pin, bool] | None = None  # and its level when pressed
    battery: tuple[Pin, float] | None = None  # and its divider
    gsr: Pin = "A0"
    i2c: tuple[Pin, Pin] = ("SCL", "SDA")
    own_lis3dh: tuple[Pin, Pin] | None = None  # on a bus of its own, at 0x19
    lsm6ds: int | None = None  # the id of one on the board
    own_lsm6ds: tuple[Pin, Pin] | None = None  # if that has a bus of its own
    pull_ups: bool = True  # False if CircuitPython refuses `i2c` while no breakout pulls it up
    # Pins that must be driven, and to which level, for a part of the board to be read.
    enables: Mapping[str, tuple[Pin, bool]] = field(default_factory=dict)
    heap_bytes: int = 138_768  # free before any import; this is CircuitPython 10.2.1 on an nRF52840

    @property
    def pins(self) -> list[Pin]:
        pairs = (self.led, self.button, self.battery, *self.enables.values())
        buses = (*self.i2c, *(self.own_lis3dh or self.own_lsm6ds or ()), *self.microphone)
        return [self.gsr, *buses, *(pair[0] for pair in pairs if pair)]


_ADAFRUIT_MICROPHONE = ("MICROPHONE_CLOCK", "MICROPHONE_DATA")

MODELS = {
    "feather_bluefruit_sense": Model(
        NORDIC,
        _ADAFRUIT_MICROPHONE,
        ("RED_LED", True),
        ("SWITCH", False),
        ("VOLTAGE_MONITOR", 2),
        lsm6ds=LSM6DS33,
    ),
    "Seeed_XIAO_nRF52840_Sense": Model(
        NORDIC,
        ("PDM_CLK", "PDM_DATA"),
        ("LED_GREEN", False),
        battery=("VBATT", 1510 / 510),
        lsm6ds=LSM6DS3TR_C,
        own_lsm6ds=("IMU_SCL", "IMU_SDA"),
        pull_ups=False,
        enables={
            "microphone": ("MIC_PWR", True),
            "battery": ("READ_BATT_ENABLE", False),
            "lsm6ds": ("IMU_PWR", True),
        },
    ),
    "circuitplayground_bluefruit": Model(
        NORDIC,
        _ADAFRUIT_MICROPHONE,
        ("LED", True),
        ("BUTTON_A", True),
        gsr="A1",
        own_lis3dh=("ACCELEROMETER_SCL", "ACCELEROMETER_SDA"),
    ),
    "seeed_xiao_esp32_s3_sense": Model(
        ESPRESSIF,
        ("MIC_CLK", "MIC_DATA"),
        ("LED", False),
        heap_bytes=8_000_000,  # its PSRAM
    ),
    "esp32s3_micropython": Model(
        ESPRESSIF, (4, 5, 6), (2, True), (0, False), gsr=1, i2c=(9, 8), heap_bytes=190_000
    ),
}
