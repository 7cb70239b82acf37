"""The system's own mixer: volumes, the default output, and filters in front of an output."""
