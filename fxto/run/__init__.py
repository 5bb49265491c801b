"""The public calls that join the model, the analysis, the optimiser and the outputs."""
