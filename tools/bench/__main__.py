import sys

from tools.bench import firmware, host

PARTS = {"firmware": firmware.figures, "host": host.figures}

met = True
for part in sys.argv[1:] or PARTS:
    for figure in PARTS[part]():
        print(figure, flush=True)
        met &= figure.met
sys.exit(not met)
