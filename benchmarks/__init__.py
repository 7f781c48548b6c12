"""Speed, memory and accuracy figures, each beside its target."""
