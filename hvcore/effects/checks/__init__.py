"""What could make an effect wrong. Each check is one function, with its test and its sentences."""
