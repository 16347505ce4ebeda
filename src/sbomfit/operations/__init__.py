"""What sbomfit does with an SBOM. Each operation returns data; `reports` turns that into text."""
