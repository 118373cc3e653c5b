"""Ruin and recreate for the integrated problem. `decomposition/scsndp/search.py` arranges it in stages."""
