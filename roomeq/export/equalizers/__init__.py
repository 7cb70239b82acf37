"""Exports for parametric equalizers and the miniDSP, which cannot take the taps as they are."""
