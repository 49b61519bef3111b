"""What CircuitPython makes of a reset: each port's `port_init` and its `get_reset_reason`."""

from enum import Enum

from eupnea.virtual.clock import Cause
from eupnea.virtual.hardware import Hardware
from eupnea.virtual.models import NORDIC

ResetReason = Enum("ResetReason", "POWER_ON BROWNOUT SOFTWARE RESET_PIN WATCHDOG")
SafeModeReason = Enum("SafeModeReason", "NONE BROWNOUT HARD_FAULT PROGRAMMATIC USER WATCHDOG")

_PAGE_WRITE_S = 0.127  # to erase it and write it again


def reset_reason(hardware: Hardware) -> ResetReason:
    nordic = hardware.model.family == NORDIC
    match hardware.reset_cause:
        case Cause.WATCHDOG:
            return ResetReason.WATCHDOG
        case Cause.BROWNOUT if not nordic:
            return ResetReason.BROWNOUT
        case Cause.BUTTON | Cause.BUTTON_TWICE if nordic:
            return ResetReason.RESET_PIN
        case Cause.POWER | Cause.BUTTON | Cause.BUTTON_TWICE:  # an ESP32 cannot tell them apart
            return ResetReason.POWER_ON
    return ResetReason.SOFTWARE


def safe_mode_reason(hardware: Hardware) -> SafeModeReason:
    has_vbus = hardware.usb or hardware.charger
    if hardware.by_watchdog and hardware.model.family == NORDIC and has_vbus:
        return SafeModeReason.WATCHDOG
    return {
        Cause.BROWNOUT: SafeModeReason.BROWNOUT,
        Cause.HARD_FAULT: SafeModeReason.HARD_FAULT,
        Cause.SAFE_MODE_CALL: SafeModeReason.PROGRAMMATIC,
        Cause.BUTTON_TWICE: SafeModeReason.USER,
    }.get(hardware.reset_cause, SafeModeReason.NONE)


class Nvm:
    """`microcontroller.nvm`. Any write erases a whole page, and the firmware waits for it."""

    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware

    def __getitem__(self, index: int | slice) -> int | bytearray:
        return self._hardware.memory[index]

    def __setitem__(self, span: slice, data: bytes) -> None:
        hardware = self._hardware
        if len(hardware.memory[span]) != len(data):
            raise ValueError("Slice and value different lengths.")
        hardware.memory[span] = data
        hardware.memory_erases += 1
        hardware.clock.spend(_PAGE_WRITE_S)
