"""From cells to the surface of a part."""
