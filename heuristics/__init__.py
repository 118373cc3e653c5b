"""Solver-free search."""
