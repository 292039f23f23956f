"""Recordings as stations keep them: one file a format, and how to tell them apart."""
