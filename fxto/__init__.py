"""0/1 topology optimisation for any PDE, on FEniCSx."""
