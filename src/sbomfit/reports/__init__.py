"""Rendering the results of commands, and the standards' rules, as text, JSON, HTML and other formats."""
