"""The charge of a lithium-polymer cell under a light load, roughly, from its voltage."""

_VOLTS = (3.3, 3.6, 3.7, 3.8, 3.9, 4.0, 4.15)
_PERCENT = (0, 8, 25, 50, 68, 82, 100)
_DYING_VOLTS = 3.4  # about 3 %
_RECOVERED_VOLTS = 3.6  # further than a cell rises when its load eases
_NO_CELL_VOLTS = 2.5  # no board runs on less, so its power comes from elsewhere


def charge_pct(volts: float) -> int:
    for index in range(1, len(_VOLTS)):
        if volts < _VOLTS[index]:
            share = (_VOLTS[index] - volts) / (_VOLTS[index] - _VOLTS[index - 1])
            return round(_PERCENT[index] - min(1, share) * (_PERCENT[index] - _PERCENT[index - 1]))
    return 100


def is_dying(volts: float, was_dying: bool) -> bool:
    return _NO_CELL_VOLTS < volts < (_RECOVERED_VOLTS if was_dying else _DYING_VOLTS)
