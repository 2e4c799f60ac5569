"""Reads tables of points, as instruments and people write them."""
