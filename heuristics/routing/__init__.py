"""Capacitated routes from one depot, for any problem that has them."""
