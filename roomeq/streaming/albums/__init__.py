"""`apply`: files and albums in, filtered files out."""
