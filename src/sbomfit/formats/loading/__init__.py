"""Loading an SBOM file: unwrap the file, recognise its format, and call that format's reader."""
