"""From haemoglobin to the features of trials."""
