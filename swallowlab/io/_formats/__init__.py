"""One module a recording format. ``_registry`` says what each must offer."""
