"""Saving, exporting and installing the filter that is on the screen."""
