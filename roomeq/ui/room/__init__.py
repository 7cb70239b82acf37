"""The page's room: its measurements, the table that describes them, and the room file."""
