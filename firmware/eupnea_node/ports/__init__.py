"""What the firmware needs of a platform. Ports are the only code that imports board modules."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Protocol

    class Bus(Protocol):
        """I2C registers. A chip that does not answer is an OSError."""

        def read(self, address: int, register: int, into: memoryview) -> None: ...

        def write(self, address: int, register: int, value: int) -> None: ...

    class AudioInput(Protocol):
        rate_hz: int
        signed: bool

        def record(self, into: "array[int]") -> int:
            """Block until `into` is full; return the number of samples."""

    class Radio(Protocol):
        def keep_up(self) -> bool:
            """Advertise if nobody is connected; return whether somebody is."""

        def receive(self) -> bytes:
            """What the host has written since the last call."""

        def packet_size(self) -> int: ...

        def notify(self, packet: bytes) -> bool:
            """Send one packet; False if it has to be tried again."""

    class Port(Protocol):
        """Opening a bus or an input is cheap to repeat, and may fail as a driver does."""

        board_id: str
        uid: str
        boot_id: str
        lis3dh_address: int

        def now_ms(self) -> int:
            """Time since start. It never wraps."""

        def sleep_ms(self, duration_ms: int) -> None: ...

        def setting(self, key: str) -> str | None: ...

        def bus(self) -> Bus: ...

        def gsr_input(self) -> Callable[[], int]: ...

        def audio_input(self) -> AudioInput: ...

        def battery_volts(self) -> float | None: ...

        def radio(self, name: str) -> Radio: ...
