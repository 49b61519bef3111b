import sys

from tools.bench import firmware, history, host, night, reading

PARTS = {
    "firmware": firmware.figures,
    "host": host.figures,
    "night": night.figures,
    "reading": reading.figures,
    "history": history.figures,
}

if __name__ == "__main__":
    met = True
    for part in sys.argv[1:] or PARTS:
        for figure in PARTS[part]():
            print(figure, flush=True)
            met &= figure.met
    sys.exit(not met)
