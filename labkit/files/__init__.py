"""Readers and writers of specs, arrays and element patterns."""
