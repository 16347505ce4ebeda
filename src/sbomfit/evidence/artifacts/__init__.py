"""What the shipped files say of themselves. Archives are streamed; nothing is extracted to a path or run."""
