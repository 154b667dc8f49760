"""Users' files and ours: encodings, tables of problems, and journals."""
