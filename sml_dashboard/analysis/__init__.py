"""What can be learnt from a fitted emulator. Nothing here opens a file or draws."""
