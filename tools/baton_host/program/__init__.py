"""From source files, the user's or the catalogue's, to an executable. Start at builder."""
