"""From a file to an SBOM: unwrapping it, recognising its format, and handing it to that format."""
