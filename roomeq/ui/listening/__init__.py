"""Hearing the filter against its variants and against none."""
