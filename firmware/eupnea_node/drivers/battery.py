"""The charge of a lithium-polymer cell under a light load, roughly, from its voltage."""

from ..vitals.numeric import np

_VOLTS = (3.3, 3.6, 3.7, 3.8, 3.9, 4.0, 4.15)
_PERCENT = (0.0, 8.0, 25.0, 50.0, 68.0, 82.0, 100.0)


def charge_pct(volts: float) -> int:
    return round(float(np.interp(np.array([volts]), np.array(_VOLTS), np.array(_PERCENT))[0]))
