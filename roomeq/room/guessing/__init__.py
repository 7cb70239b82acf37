"""Guessing which file is which speaker at which seat, where no room file says it."""
