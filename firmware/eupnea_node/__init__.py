"""The firmware of a wearable node. The host shares `vitals` and `link.wire` with it."""

__version__ = "0.5.0"
