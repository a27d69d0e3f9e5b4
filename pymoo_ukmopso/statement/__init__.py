"""What a job asks for, in the user's own words: its variables and its formulas."""
