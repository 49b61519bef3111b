"""What the firmware needs of a platform. Ports are the only code that imports board modules."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Protocol

    from ..link.gatt import Layout

    class Bus(Protocol):
        """I2C registers. A chip that does not answer is an OSError."""

        def read(self, address: int, register: int, into: memoryview) -> None: ...

        def write(self, address: int, register: int, value: int) -> None: ...

    class GsrInput(Protocol):
        def sample(self) -> int:
            """0-65535 of the supply."""

        def rises_at_once(self) -> bool:
            """Pull it down for a moment, then up, and read it. Nothing slows a bare pin."""

    class Store(Protocol):
        """Where the backlog lies: a `Folder`, with a way to write that suits the drive."""

        def __len__(self) -> int: ...

        def entry(self, index: int) -> tuple[int, ...]: ...

        def resize(self, index: int, size: int) -> None: ...

        def read_into(self, entry: tuple[int, ...], at: int, into: memoryview) -> int: ...

        def remove(self, index: int) -> None: ...

        def grow(self) -> bool:
            """Take more of the drive ahead of need, and return whether it did."""

        def append(self, follows: bool, boot: int, first: int, data: memoryview, size: int) -> bool:
            """Save the frame that is the first `size` of the SAVE_BYTES in `data`.

            It `follows` if it is to go on the newest part. False means that one change was made
            towards room for it instead.
            """

    class AudioInput(Protocol):
        rate_hz: int
        signed: bool
        queued: int  # the most samples that wait between calls

        def record(self, into: "array[int]", count: int) -> int:
            """Block until `count` samples are in; return how many there are."""

    class Radio(Protocol):
        """It takes one connection at a time."""

        def keep_up(self) -> bool:
            """Advertise if nobody is connected; return whether somebody is."""

        def drop(self) -> None: ...

        def receive(self) -> bytes:
            """What the host has written since the last call, if the link is encrypted."""

        def trust(self) -> None:
            """This connection's bond is not to make room for a stranger's."""

        def packet_size(self) -> int: ...

        def notify(self, packet: memoryview) -> bool:
            """Send one packet of our service; False if it has to be tried again."""

        def put(self, uuid: int, value: bytes) -> object:
            """Set a standard characteristic, and tell its subscriber."""

    class Port(Protocol):
        """Opening a bus or an input is cheap to repeat, and may fail as a driver does."""

        board_id: str
        uid: str
        boot: int  # new at each start
        started_by_hand: bool  # by power or the reset button, not by the watchdog or safe mode
        recent_bytes: int  # of RAM for frames that a host may have missed

        @property
        def store(self) -> Store: ...

        def now_ms(self) -> int:
            """Time since start. It never wraps."""

        def sleep_ms(self, duration_ms: int) -> None: ...

        def setting(self, key: str) -> str | None: ...

        def bus(self, chip: str) -> Bus: ...

        def gsr_input(self) -> GsrInput: ...

        def audio_input(self) -> AudioInput: ...

        def battery_volts(self) -> float | None: ...

        def radio(self, name: str, layout: Layout, advertisement: bytes) -> Radio: ...

        def keys(self) -> bytes: ...

        def keep_keys(self, keys: bytes) -> None: ...

        def light(self, on: bool) -> None: ...

        def pressed(self) -> bool: ...

        def feed_watchdog(self) -> None: ...

        def free_heap(self) -> int: ...

        def traceback_of(self, error: Exception) -> str: ...

        def kept_traceback(self) -> bytes:
            """Empty if there is none. It outlasts a reset and a power cut."""

        def keep_traceback(self, text: bytes) -> None: ...
