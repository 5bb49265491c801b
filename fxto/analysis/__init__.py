"""The analysis: states, adjoints, sensitivities and filters, on all ranks."""

from fxto import runtime

runtime.start()
