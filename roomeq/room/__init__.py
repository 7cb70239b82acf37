"""The files that a user names, grouped into speakers and seats."""
