# The public library and the program.
