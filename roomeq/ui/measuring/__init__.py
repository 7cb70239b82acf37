"""Measuring the room, and measuring it again through the filter."""
