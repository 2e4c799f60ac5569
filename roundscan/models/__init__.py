"""Metrology without files or pixels."""
