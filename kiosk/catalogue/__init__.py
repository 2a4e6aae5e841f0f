"""Record formats, the SQLite cache, and the sources that fill it."""
