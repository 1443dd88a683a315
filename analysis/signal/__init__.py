"""From what a device sent to filtered haemoglobin."""
