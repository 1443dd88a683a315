"""Parts of the calm screens."""
