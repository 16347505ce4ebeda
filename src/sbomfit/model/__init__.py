"""What an SBOM says, independent of its format."""
