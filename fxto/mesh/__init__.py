"""Meshes: file readers, named regions and the distributed domain."""
