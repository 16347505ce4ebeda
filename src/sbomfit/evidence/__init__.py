"""What is known about a product apart from its SBOM."""
