"""What the build used or wrote but does not ship. It describes shipped files, and is never listed itself."""
