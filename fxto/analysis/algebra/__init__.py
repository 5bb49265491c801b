"""Matrices and linear solvers. Vectors here are arrays of the dofs that a rank owns."""
