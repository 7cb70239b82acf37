"""Biquads, gains and delays that stand in for a filter, on hardware with few taps or none."""
