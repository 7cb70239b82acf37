"""Measuring with devices: the level check, and playing and recording a take."""
