"""What the operating system provides: files, child processes and bundled resources."""
