"""The simulated participant, and sessions on a virtual clock."""
