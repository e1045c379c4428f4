"""Numbers, tables and statements as text. Nothing here knows what question they answer."""
