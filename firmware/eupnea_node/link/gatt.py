"""The GATT layout and the advertisement."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Uuid = str | int
    # Each service's UUID and characteristics; each of those has a UUID, properties and a size.
    Layout = tuple[tuple[Uuid, tuple[tuple[Uuid, int, int], ...]], ...]

SERVICE_UUID = "6e0b0001-7f3a-4c1d-9b52-e0a9b7ea7401"
DATA_UUID = "6e0b0002-7f3a-4c1d-9b52-e0a9b7ea7401"  # notify: the node's frames
CONTROL_UUID = "6e0b0003-7f3a-4c1d-9b52-e0a9b7ea7401"  # write: the host's frames

LARGEST_PACKET = 244
LARGEST_WRITE = 20
UNANSWERED_MS = 15000  # for which a node waits on a host's count before it ends the link

# Properties, numbered as in the Bluetooth specification.
READ = 0x02
WRITE = 0x0C  # with a response or without
NOTIFY = 0x10

# Only this service needs encryption.
OURS: "Layout" = (
    (SERVICE_UUID, ((DATA_UUID, NOTIFY, LARGEST_PACKET), (CONTROL_UUID, WRITE, LARGEST_WRITE))),
)


def advertisement() -> bytes:
    """Flags (general discoverable, LE only) and the service's UUID: 21 of the 31 bytes."""
    digits = SERVICE_UUID.replace("-", "")
    return b"\x02\x01\x06\x11\x07" + bytes(int(digits[i : i + 2], 16) for i in range(30, -1, -2))


def scan_response(name: str) -> bytes:
    """The complete local name."""
    encoded = name.encode()
    return bytes((len(encoded) + 1, 0x09)) + encoded
