"""Finding the SBOMs that an SBOM refers to."""
