"""Renderings of results and of the standards' tables. None of them decides anything."""
