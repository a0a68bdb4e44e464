"""The 0/1 knapsack problem with several rows, and with loads of either sign."""
