"""Still pictures, for the report and for notebooks. They are Matplotlib's, which need no script and print sharply."""
