"""Grouping the questions of the to-do file into families, and choosing the `match` pattern of each."""
