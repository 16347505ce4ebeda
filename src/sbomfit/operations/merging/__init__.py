"""The steps of `merge`. Each works on copies of the inputs' entries."""
