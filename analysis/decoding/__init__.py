"""From haemoglobin to trials, features, decisions and their accuracy."""
