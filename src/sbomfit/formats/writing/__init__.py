"""From the model to a valid file: what the writers of all formats share, and what finds their losses."""
