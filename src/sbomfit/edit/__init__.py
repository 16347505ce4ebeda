"""The editing core of `fix`, `create`, `merge`, `link` and `redact`.

Each step changes the model through a `Draft`, which records what changed and on what evidence.
"""
