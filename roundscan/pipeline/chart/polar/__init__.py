"""The chart unwrapped, with its grid taken out and its inks apart."""
