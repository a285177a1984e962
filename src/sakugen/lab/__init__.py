"""Methods that read a result off laboratory data."""
