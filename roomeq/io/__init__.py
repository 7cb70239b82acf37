"""Finding, reading and safely writing files. Each kind of file has a folder here."""
