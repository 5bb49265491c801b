"""Abaqus and CalculiX input files: their mesh, and the linear static analysis in them."""
