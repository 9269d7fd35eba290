"""From what people type to a resolved, valid `Study`."""
