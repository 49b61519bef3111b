"""What is wired where on each board. It is kept apart from boards/, so that it checks them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from eupnea.virtual.chips import LSM6DS3TR_C, LSM6DS33

Pin = str | int

NORDIC = "nordic"
ESPRESSIF = "espressif"
DISPLAY_PINS: tuple[Pin, ...] = ("TFT_BACKLIGHT", "TFT_RESET")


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
    has_display: bool = False  # which CircuitPython starts, and whose pins it then holds
    nvm_bytes: int = 8192
    drive_bytes: int = 2_072_576
    heap_bytes: int = 138_768  # free before any import; this is CircuitPython 10.2.1 on an nRF52840

    @property
    def pins(self) -> list[Pin]:
        pairs = (self.led, self.button, self.battery, *self.enables.values())
        buses = (*self.i2c, *(self.own_lis3dh or self.own_lsm6ds or ()), *self.microphone)
        buses += DISPLAY_PINS * self.has_display
        return [self.gsr, *buses, *(pair[0] for pair in pairs if pair)]


_ADAFRUIT_MICROPHONE = ("MICROPHONE_CLOCK", "MICROPHONE_DATA")
_FEATHER_S3 = Model(
    ESPRESSIF,
    (),
    ("LED", True),
    ("BOOT0", False),
    gsr="A5",
    enables={"i2c": ("I2C_POWER", True)},
    drive_bytes=960_000,
    heap_bytes=2_000_000,  # its PSRAM
)
_FEATHER_S3_TFT = replace(_FEATHER_S3, enables={"i2c": ("TFT_I2C_POWER", True)}, has_display=True)

MODELS = {
    "feather_bluefruit_sense": Model(
        NORDIC,
        _ADAFRUIT_MICROPHONE,
        ("RED_LED", True),
        ("SWITCH", False),
        ("VOLTAGE_MONITOR", 2),
        lsm6ds=LSM6DS33,
        nvm_bytes=4096,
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
    "feather_nrf52840_express": Model(
        NORDIC, (), ("RED_LED", True), ("SWITCH", False), ("VOLTAGE_MONITOR", 2), pull_ups=False
    ),
    "itsybitsy_nrf52840_express": Model(
        NORDIC, (), ("BLUE_LED", True), ("SWITCH", False), pull_ups=False, nvm_bytes=4096
    ),
    "clue_nrf52840_express": Model(
        NORDIC,
        _ADAFRUIT_MICROPHONE,
        ("LED", True),
        ("BUTTON_A", False),
        gsr="A2",
        lsm6ds=LSM6DS33,
        has_display=True,
    ),
    "adafruit_feather_esp32s3_4mbflash_2mbpsram": _FEATHER_S3,
    # Its heap has not been measured: it is given an nRF52840's.
    "adafruit_feather_esp32s3_nopsram": replace(
        _FEATHER_S3, drive_bytes=Model.drive_bytes, heap_bytes=Model.heap_bytes
    ),
    "adafruit_feather_esp32s3_tft": _FEATHER_S3_TFT,
    "adafruit_feather_esp32s3_reverse_tft": _FEATHER_S3_TFT,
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
        ("GPIO0", False),
        heap_bytes=8_000_000,  # its PSRAM
    ),
    "esp32s3_micropython": Model(
        ESPRESSIF, (4, 5, 6), (2, True), (0, False), gsr=1, i2c=(9, 8), heap_bytes=190_000
    ),
}
