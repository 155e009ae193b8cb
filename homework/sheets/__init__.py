"""One module for each sheet of homework. marking/problems.py says what a module holds."""
