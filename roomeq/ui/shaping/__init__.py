"""The target and the settings, and the filter that they give."""
