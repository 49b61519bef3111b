"""The names of `eupnea.vitals.column`, for modules that still import them from here."""

from eupnea.vitals.column import Column, Cycles, Mask, Texts, texts

__all__ = ["Column", "Cycles", "Mask", "Texts", "texts"]
