"""The terminal's side of `roomeq room`: its questions, and the text that it writes."""
