"""Folders and archives behind one interface, `protocol.Filesystem`. Nothing is extracted to a path."""
