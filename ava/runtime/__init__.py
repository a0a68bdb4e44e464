"""What any long computation needs: Ctrl-C, a report of its progress, and seeds."""
