"""What a node and safemode.py tell each other through `microcontroller.nvm`.

The hosts' keys are at its start. These places count from its end, since boards have 4 KB or 8.
"""

COUNT_AT = -1024  # one byte: the restarts from safe mode since the last healthy run
COUNT_MODULUS = 15  # erased memory reads as 0x00 or 0xFF, and both must count as none
MOST_RESTARTS = 5
ON_USB = 6  # in place of a count, since safemode.py runs before USB starts and cannot ask
HEALTHY_MS = 600000

TRACEBACK_AT = -1023  # the mark and then the text, each ending in a zero
TRACEBACK_END = -480
MARK = b"Eupnea"  # another program may have used the memory
