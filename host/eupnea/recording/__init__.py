"""The `.eupnea` file. docs/recording-format.md describes it."""
