"""Steps that clean a recording."""
