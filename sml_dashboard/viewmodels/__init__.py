"""All state and behaviour of the app, with no widgets, so that it can be tested with no browser."""
