"""What outlasts the process: all that was chosen for a room, and the recent rooms."""
