"""The system's own mixer: its volumes, its default output, and the filters in front of an output."""
