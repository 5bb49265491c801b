"""Whole-process timings against other tools, and of fxto alone: `python -m benchmarks.speed`."""
