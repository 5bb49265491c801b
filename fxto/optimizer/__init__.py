"""The optimisation loop. It sees arrays, never UFL or MPI."""
