"""Small pieces that every tab is built from."""
