"""Pictures of a design and of its supports and loads."""
