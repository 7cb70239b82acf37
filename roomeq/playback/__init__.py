"""Playing files or an input through a filter, to a sound device."""
