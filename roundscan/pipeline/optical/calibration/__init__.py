"""Calibrations, from targets and reference parts."""
