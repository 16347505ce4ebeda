"""Evidence: files that the build used or wrote but does not ship, such as lock files and package caches.

Evidence supplies metadata for shipped files, and is never listed in the SBOM itself.
"""
