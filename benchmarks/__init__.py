"""Measurements of design quality and of speed. Run `python -m benchmarks --help`."""
