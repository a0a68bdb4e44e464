"""Child processes that can be ended at any moment, and their supervisor."""
