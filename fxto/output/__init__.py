"""Everything that a run writes or shows. Serial: it sees arrays, never MPI or DOLFINx."""
