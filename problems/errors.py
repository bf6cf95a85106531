"""What goes wrong with a user's input."""


class InputError(ValueError):
    """Input that cannot be used. The message gives the cause, then on a new line the way out."""
