"""The large arrays that a monitor's estimators share, each in its turn."""

from .numeric import Array, copy_into, items, lasting_zeros, np, spectrogram

POINTS = 256  # of every DFT: its arrays are then the 1,024 bytes that a board can always find


class Workspace:
    """Room for a zero-padded DFT, and for one table of up to so many `cells` at a time."""

    def __init__(self, cells: int) -> None:
        self._padded = lasting_zeros(POINTS)
        self._cells = lasting_zeros(cells)
        self._items = items(self._cells)
        self._filled = 0
        self._ramp = np.array(np.arange(POINTS), dtype=np.uint8)
        self._scratchpad: Array | None = None

    def keep_scratchpad(self) -> None:
        """For a ulab whose DFT would otherwise ask for 2,048 bytes in one piece: 6.5.5 or later."""
        self._scratchpad = lasting_zeros(2 * POINTS)
        try:
            self.spectrum(self._padded)
        except TypeError:
            self._scratchpad = None

    def spectrum(self, samples: Array) -> Array:
        """The DFT's magnitudes, of a dense vector padded with zeros. The next call overwrites them.

        The DFT's own two arrays are then garbage at once, and so never stand in the next one's way.
        """
        padded, size = self._padded, len(samples)
        items(padded)[:size] = items(samples)
        if size < POINTS:
            padding = padded[size:]
            padding -= padding
        if self._scratchpad is None:
            copy_into(padded, spectrogram(padded))
        else:
            spectrogram(padded, out=padded, scratchpad=self._scratchpad)  # type: ignore[call-arg]
        return padded

    def sample(self, values: Array, places: Array) -> Array:
        """Up to `POINTS` values, interpolated at fractional indices and held beyond their ends."""
        return np.interp(places, self._ramp[: len(values)], values)

    def clear(self) -> None:
        """Begin a new table."""
        self._filled = 0

    def add(self, row: Array, first: int = 0, count: int = 0) -> None:
        """Append a dense vector to the table, or `count` of its values from `first` on."""
        count = count or len(row)
        self._items[self._filled : self._filled + count][:] = items(row)[first : first + count]
        self._filled += count

    def table(self, columns: int, rows: int = 0) -> Array:
        """A view of the rows appended, or else of that many with whatever they held last."""
        rows = rows or self._filled // columns
        return self._cells[: rows * columns].reshape((rows, columns))
