"""The room file, `room.toml`: a description of the owner's system, as text that they can edit."""
