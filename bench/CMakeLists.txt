# Tools for measuring.
