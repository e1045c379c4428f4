"""The Elicit tab."""
