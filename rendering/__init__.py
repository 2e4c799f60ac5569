"""Seeded renderers of charts, threads and round parts with known true values.

They share no geometry with `roundscan`, so that they can test it. Tests, samples and benchmarks use them.
"""
