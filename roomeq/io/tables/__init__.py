"""Tables of numbers as text, however they were saved."""
