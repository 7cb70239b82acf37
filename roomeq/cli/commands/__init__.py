"""A module for each command. It imports its work when it runs, so start-up stays short."""
