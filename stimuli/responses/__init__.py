"""Keys, clicks and serial buttons, and what they choose."""
