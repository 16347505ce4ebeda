"""The steps of `fix`. Each changes the model through a `Draft`, which records what changed and on what evidence."""
