"""Solver-free search for inventory-location-routing."""
