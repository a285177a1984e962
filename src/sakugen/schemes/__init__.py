"""The schemes that ship with sakugen. They load as any other package's do, so nothing imports them."""
