"""One module per file format. Each turns text or bytes into a `Draft`, and notes what it drops or assumes."""
