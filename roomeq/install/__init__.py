"""Making a filter permanent for all of the computer's sound, and taking it away again."""
