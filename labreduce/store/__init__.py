"""Results folders: what goes in them, and writing them whole or not at all."""
