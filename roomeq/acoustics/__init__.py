"""A loudspeaker's response at a seat, and what can be told from it."""
