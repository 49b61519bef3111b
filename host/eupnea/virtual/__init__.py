"""The virtual board: the shipped firmware, unchanged, on modelled chips and a real BLE stack."""
