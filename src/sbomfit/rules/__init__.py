"""Small functions over the model, grouped by topic. `catalog` has the rule ids; `base` says how a check is built."""
