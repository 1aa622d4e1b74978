"""The release number. A change makes `labreduce batch` redo every session."""

__version__ = "0.4.0"
