"""The analysis: states, adjoints, sensitivities and filters, on all ranks."""
