"""The backlog's files, oldest first. A file's name is its order, its boot and its first second."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports.folder import Folder

_ENTRY = "<IIII"  # boot, first second, size, order
_ENTRY_BYTES = 16
_LARGEST = 0x3FFFFFFF


class Catalogue:
    """Kept packed in RAM: listing a full folder scatters names over all of a board's free heap."""

    def __init__(self, folder: "Folder") -> None:
        self._folder = folder
        self._entries = bytearray()
        for name in sorted(folder.names()):
            try:
                order, boot, first = map(int, name.split("-"))
                if name == _name(order, boot, first) and max(order, boot, first) <= _LARGEST:
                    self._entries += struct.pack(_ENTRY, boot, first, folder.size(name), order)
            except (OSError, ValueError):
                pass  # not one of ours

    def __len__(self) -> int:
        return len(self._entries) // _ENTRY_BYTES

    def entry(self, index: int) -> "tuple[int, ...]":
        """Its boot, first second, size and order. The size is 0 if it only waits to be removed."""
        return struct.unpack_from(_ENTRY, self._entries, index * _ENTRY_BYTES)

    def name(self, index: int) -> str:
        boot, first, _, order = self.entry(index)
        return _name(order, boot, first)

    def create(self, boot: int, first: int, frame: memoryview) -> None:
        order = self.entry(len(self) - 1)[3] + 1 if self._entries else 0
        self._folder.append(_name(order, boot, first), frame)
        self._entries += struct.pack(_ENTRY, boot, first, len(frame), order)

    def append(self, index: int, frame: memoryview) -> None:
        self._folder.append(self.name(index), frame)
        self.resize(index, self.entry(index)[2] + len(frame))

    def resize(self, index: int, size: int) -> None:
        struct.pack_into("<I", self._entries, index * _ENTRY_BYTES + 8, size)

    def remove(self, index: int) -> None:
        self._folder.remove(self.name(index))
        self._entries[index * _ENTRY_BYTES : (index + 1) * _ENTRY_BYTES] = b""


def _name(order: int, boot: int, first: int) -> str:
    return f"{order:06}-{boot}-{first}"
