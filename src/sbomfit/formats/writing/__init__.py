"""Writing an `Sbom` as a valid file: the code that all formats share, and the checks that find lost values."""
