"""Failure records, their readers and the trend test. Knows no model."""
