"""Numbers, tables and sentences that the command line and the app both show."""
