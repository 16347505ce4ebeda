"""What sbomfit reports: findings, changes, notices and signatures, and where a value comes from."""
