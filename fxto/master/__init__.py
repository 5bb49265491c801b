"""The master problem: cuts, trust regions and budgets over 0/1 designs. NumPy only."""
