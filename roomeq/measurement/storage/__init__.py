"""A measurement folder on disk: its takes, its JSON and its room file."""
