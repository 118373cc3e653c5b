"""The kernels of the integrated search."""
