"""Finders propose candidates, generously. None of them rejects a picture or gives a reported number."""
