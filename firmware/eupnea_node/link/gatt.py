"""The GATT layout and the advertisement."""

SERVICE_UUID = "6e0b0001-7f3a-4c1d-9b52-e0a9b7ea7401"
DATA_UUID = "6e0b0002-7f3a-4c1d-9b52-e0a9b7ea7401"  # notify: the node's frames
CONTROL_UUID = "6e0b0003-7f3a-4c1d-9b52-e0a9b7ea7401"  # write: the host's frames

LARGEST_PACKET = 244


def advertisement() -> bytes:
    """Flags (general discoverable, LE only) and the service's UUID: 21 of the 31 bytes."""
    digits = SERVICE_UUID.replace("-", "")
    return b"\x02\x01\x06\x11\x07" + bytes(int(digits[i : i + 2], 16) for i in range(30, -1, -2))


def scan_response(name: str) -> bytes:
    """The complete local name."""
    encoded = name.encode()
    return bytes((len(encoded) + 1, 0x09)) + encoded
