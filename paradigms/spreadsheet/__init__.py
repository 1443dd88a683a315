"""Question sets from spreadsheets."""
