"""The prices behind `online_bound`: how they are found, and what they prove."""
