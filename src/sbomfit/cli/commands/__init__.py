"""One module for each command. It parses the arguments, calls an operation and prints the report."""
