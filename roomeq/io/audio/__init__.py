"""Audio files: their samples, their channels and their tags."""
