"""Each way in which ulab 6.5.3 is known to part from numpy, and what it does in common with it.

A case is statements and then an expression, run after PRELUDE.
"""

PRELUDE = """
x = np.array([1.0, 2.0, 3.0, 4.0])
m = np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])
i = np.array([1, 2, 3, 4], dtype=np.int16)
u = np.array([200, 200], dtype=np.uint8)
holed = np.array([1.0, np.nan, 3.0])
sos = ((0.5, 0.0, 0.0, 1.0, -0.5, 0.0),)

def outcome(statements, expression):
    names = dict(globals())
    for name in ("x", "m", "i", "u"):
        names[name] = names[name].copy()
    try:
        exec(statements, names)
        result = eval(expression, names)
    except Exception as error:
        return type(error).__name__
    return result.tolist() if hasattr(result, "tolist") else result
"""

UNSAFE = "not run"  # on a real ulab it would damage the heap, or fault

# The virtual ulab raises Divergence. Beside each is what a real one gives.
SILENT = {
    "a number / integers": ("20 / np.arange(3, 5)", [6, 5]),
    "integers / a number": ("np.arange(3) / 2", [0, 0, 1]),
    "integers / integers": ("i / i[::-1]", [0, 0, 1, 4]),
    "integers // integers": ("(i * 6) // i", [6, 12, 18, 24]),
    "arange wraps": ("np.arange(3) * 20000", [0, 20000, -25536]),
    "uint8 wraps": ("u * 2", [144, 144]),
    "uint8 wraps in place": ("u += u; u", [144, 144]),
    "a sum along an axis wraps": ("np.sum(u.reshape((2, 1)), axis=0)", [144]),
    "bool + bool counts": ("(x > 1) + (x > 2)", [0, 1, 2, 2]),
    "overlap in place": ("y = x[1:]; y += x[:-1]; x", [1, 3, 6, 10]),
    "a row of the target": ("m -= m[0]; m[1]", [4, 5, 6]),
    "out with strides": ("np.sqrt(np.array([25.0, 36.0]), out=x[::2]); x", [5, 6, 3, 4]),
    "out that overlaps": ("x[0] = 256; np.sqrt(x[:-1], out=x[1:]); x", [256, 16, 4, 2]),
    "out of nothing": ("np.sqrt(x[3:3], out=x[:0]); x", [2, 2, 3, 4]),
    "interp at a repeated first xp": (
        "np.isfinite(np.interp(x[:1], np.array([1, 1, 2]), x[:3]))",
        [False],
    ),
    "interp at a repeated xp": ("np.interp(x[1:2], np.array([1, 2, 2, 3]), x)", [2]),
    "max passes over nan": ("np.max(holed)", 3),
    "argmax passes over nan": ("np.argmax(holed)", 2),
    "maximum passes over nan": ("np.maximum(holed, 0.0)", [1, 0, 3]),
    "median passes over nan": ("np.median(np.array([np.nan, 1, 2]))", 2),
    "a sum with inf is nan": ("x[0] = np.inf; np.sum(x) > 0", False),
    "the mean of nothing": ("np.mean(np.zeros(0))", 0),
    "the mean of an empty slice": ("np.mean(x[2:2])", 3),
    "filling an empty slice": ("x[2:2] = 9.0; x", [1, 2, 9, 4]),
    "concatenating an empty slice": ("np.concatenate((x, x[:0]))", UNSAFE),
    "a cast rounds": ("np.array(x * 0.7, dtype=np.int16)", [1, 1, 2, 3]),
    "an assignment rounds": ("i[0] = 2.7; i[0]", 3),
    "around takes a half up": ("np.around(x[1:2] + 0.5)", [3]),
    "abs of unsigned": ("abs(u)", UNSAFE),
    "a list as a subscript": ("x[[0, 1]]", None),
    "assigning through a list": ("x[[0, 1]] = 9.0; x", [1, 2, 3, 4]),
    "a mask on a matrix": ("m[np.ones(6) > 0]", [1, 2, 3, 4, 5, 6]),
    "an array's truth": ("bool(x[:1] > 5)", True),
    "max along an axis, of one row": ("np.max(m[:1], axis=1)", 3),
    "sort flattens": ("np.sort(m)", [1, 2, 3, 4, 5, 6]),
    "flip flattens": ("np.flip(m)", [6, 5, 4, 3, 2, 1]),
    "reshaping a strided view": ("y = x[::2].reshape((2, 1)); y *= 0.0; x", [1, 2, 3, 4]),
    "reshaping reversed columns": ("m[:, ::-1].reshape((6,))[:2]", [3, 4]),
    "|= makes a new array": ("a = b = x > 9; b |= x > 0; a[0]", False),
    "a memoryview of a matrix": ("len(memoryview(m))", 6),
    "frombuffer with count 0": ("len(np.frombuffer(b'abc', dtype=np.uint8, count=0))", 3),
    "frombuffer of a strided view": ("np.frombuffer(x[::2])", None),
    "frombuffer off a float's boundary": ("np.frombuffer(bytearray(10), offset=2)", UNSAFE),
    "zi with strides": ("sosfilt(sos, x[:1], zi=x.reshape((1, 4))[:, ::2])[0]", [1.5]),
}

# The virtual ulab does as a real one does, and numpy does otherwise.
REPRODUCED = {
    "arange is int16": ("np.arange(3).itemsize", 2),
    "uint8 * 256 widens": ("u * 256", [51200, 51200]),
    "a whole sum does not wrap": ("np.sum(u)", 400),
    "a copy of integers is float": ("np.array(i) / 2", [0.5, 1, 1.5, 2]),
    "full is float": ("np.full(2, 1) / 2", [0.5, 0.5]),
    "a dot of integers is float": ("np.dot(u, u)", 80000),
    "a power of integers is float": ("u**2", [40000, 40000]),
    "interp of a number": ("np.interp(1.5, x, x)", [1.5]),
    "flip copies": ("y = np.flip(x); y *= 0.0; x", [1, 2, 3, 4]),
    "tobytes shares": ("b = u.tobytes(); u[0] = 7; list(b'a' + b + b'z')", [97, 7, 200, 122]),
    "tobytes of a strided view": ("x[::2].tobytes()", "ValueError"),
    "a memoryview of a strided view": ("memoryview(x[::2])", "TypeError"),
    "a memoryview of a flipped copy": ("memoryview(np.flip(x))", "TypeError"),
    "concatenating int with float": ("np.concatenate((i, x))", "ValueError"),
    "concatenating a list": ("np.concatenate([x, x])", "TypeError"),
    "a float into integers in place": ("i *= 0.5; i", "TypeError"),
    "dividing integers in place": ("i /= 2; i", "TypeError"),
    "a list of floats as integers": ("np.array([1.0], dtype=np.int16)", "TypeError"),
    "out of integers": ("np.exp(x, out=i)", "ValueError"),
    "out that broadcasts": ("np.exp(m[0], out=m)", "ValueError"),
    "out on maximum": ("np.maximum(x, 0.0, out=x)", "TypeError"),
    "a positional dtype": ("np.frombuffer(b'ab', np.uint8)", "TypeError"),
    "a ragged buffer": ("np.frombuffer(b'abc', dtype=np.int16, count=1)", "ValueError"),
    "integers as a subscript": ("x[i[:2]]", "NotImplementedError"),
    "a new axis": ("x[:, None]", "IndexError"),
    "a shape in two arguments": ("x.reshape(2, 2)", "TypeError"),
    "three dimensions": ("np.zeros((2, 2, 2))", "TypeError"),
    "dot of a list": ("np.dot([1, 2, 3, 4], x)", "TypeError"),
    "convolve with a mode": ("np.convolve(x, x, 'same')", "TypeError"),
    "interp between one point": ("np.interp(x, x[:1], x[:1])", "ValueError"),
    "std along the last axis": ("np.std(m, axis=-1)", "ValueError"),
    "argsort with no axis": ("np.argsort(x)", "NotImplementedError"),
    "a sum as a method": ("x.sum()", "AttributeError"),
    "fill": ("x.fill(0)", "AttributeError"),
    "a shift": ("i >> 1", "TypeError"),
    "@": ("x @ x", "TypeError"),
    "float of an array": ("float(x[:1])", "ValueError"),
    "a float read has 22 bits": ("np.array([4194305])[0] == 4194304", True),
    "and repeats two of them": ("np.array([1048577])[0] % 1", 0.25),
    "arange adds up its steps": ("np.arange(1, 300, 0.1)[-2] > 299.805", True),
    "a maximum read is not in its array": ("y = x / 3.0; np.any(y == np.max(y))", False),
    "a large sum is not exact": ("np.sum(np.arange(1, 30000, 7)) - sum(range(1, 30000, 7))", 1),
    "a small matrix is singular": ("np.linalg.inv(np.eye(2) * 1e-8)", "ValueError"),
    "inv does not pivot": (
        "abs(np.linalg.inv(np.array([[2e-7, 1], [1, 1]]))[0, 0] + 1) > 0.1",
        True,
    ),
    "a cast that overflows": ("np.array(x * 100.0, dtype=np.uint8)", "OverflowError"),
    "spectrogram with out": ("spectrogram(x, out=x)", "TypeError"),
    "%": ("x % 2", "TypeError"),
}

# What firmware with a fixed heap leans on. ulab and numpy agree.
SHARED = {
    "in place with numbers": ("x += 1; x *= 2.0; x -= 300; x /= 4; x", [-74, -73.5, -73, -72.5]),
    "in place with integers": ("x *= i; x /= i; x -= i; y = x[::2]; y += u; x", [200, 0, 200, 0]),
    "in place with uint16": ("x -= np.full(4, 60000, dtype=np.uint16); x[0]", -59999),
    "in place with itself": ("x *= x; x", [1, 4, 9, 16]),
    "in place with a mask": ("x -= 2.0; x *= x > 0; x", [0, 0, 1, 2]),
    "in place by rows": ("m += x[:3]; m", [[2, 4, 6], [5, 7, 9]]),
    "in place by columns": ("m *= x[:2].reshape((2, 1)); m", [[1, 2, 3], [8, 10, 12]]),
    "in place on a column": ("y = m[:, 1]; y /= x[1::2]; m", [[1, 1, 3], [4, 1.25, 6]]),
    "in place on a transpose": ("y = m.transpose(); y -= x[:2]; m", [[0, 1, 2], [2, 3, 4]]),
    "in place from further on": ("y = x[:-1]; y += x[1:]; x", [3, 5, 7, 4]),
    "in place from between": ("y = x[::2]; y += x[1::2]; x", [3, 2, 7, 4]),
    "in place on nothing": ("x[2:2] += 1.0; x", [1, 2, 3, 4]),
    "an assignment that overlaps": ("x[1:] = x[:-1]; x", [1, 1, 2, 3]),
    "out on its input": ("x *= x; np.sqrt(x, out=x); x", [1, 2, 3, 4]),
    "out from a strided view": ("np.sqrt(x[::3], out=m[1, 1:]); m[1]", [4, 1, 2]),
    "a memoryview of a slice": ("v = memoryview(x[1:]); v[0] = v[2]; x", [1, 4, 3, 4]),
    "a memoryview that shifts": ("v = memoryview(x); v[1:] = v[:-1]; x", [1, 1, 2, 3]),
    "a memoryview of a row": ("memoryview(m[1])[:] = memoryview(x)[:3]; m[1]", [1, 2, 3]),
    "frombuffer": ("np.frombuffer(b'ab\\1\\0\\2\\0cd', dtype=np.int16, count=2, offset=2)", [1, 2]),
    "dot with int16": ("np.dot(i.reshape((2, 2)).transpose(), m)", [[13, 17, 21], [18, 24, 30]]),
    "dot with strides": ("np.dot(x[::-2], m[:, ::2])", [12, 24]),
    "convolve with strides": ("np.convolve(i[::2], x[::-3])", [4, 13, 3]),
    "interp with strides": ("np.interp(x[::2] + 0.5, i, x[::-1])", [3.5, 1.5]),
    "sosfilt with strides": ("sosfilt(sos, i[::2], zi=np.zeros((1, 2)))[0]", [0.5, 1.75]),
    "sosfilt from rest": ("sosfilt(sos, x[:2])", [0.5, 1.25]),
    "spectrogram with strides": ("spectrogram(i[::2])", [4, 2]),
    "inv": ("np.linalg.inv(np.array([[0, 2], [4, 4]]).transpose())", [[-0.5, 0.5], [0.25, 0]]),
    "median": ("np.median(m, axis=0)", [2.5, 3.5, 4.5]),
}

# The MicroPython that tests run has ulab 6.12 and 64-bit floats, and does otherwise in these.
ONLY_CIRCUITPYTHON = {
    *("a number / integers", "integers / a number", "integers / integers"),
    *("max along an axis, of one row", "a float read has 22 bits", "and repeats two of them"),
    *("arange adds up its steps", "a maximum read is not in its array", "a large sum is not exact"),
    *("a small matrix is singular", "inv does not pivot", "a cast that overflows"),
    *("spectrogram with out", "%"),
}


def asked(source):
    """The expression that gives a case's outcome."""
    statements, _, expression = source.rpartition("; ")
    return f"outcome({statements!r}, {expression!r})"
