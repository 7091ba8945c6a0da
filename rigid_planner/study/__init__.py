"""Simulated flights in one process, and Monte Carlo studies of them."""
