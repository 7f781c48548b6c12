"""One module a detection method. Each defines ``METHOD``, and is found by its presence here."""
