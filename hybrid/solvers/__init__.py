"""What joins searches and closed forms. Each solver takes a problem that has been read, and returns a result."""
