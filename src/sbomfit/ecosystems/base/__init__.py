"""The protocol that each ecosystem implements, the types that it returns, and the helpers that all of them share."""
