"""From a user's tables to a fitted emulator, and what is said of it."""
