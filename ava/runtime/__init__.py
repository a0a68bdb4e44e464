"""What running an algorithm needs, whatever the problem: compiling, processes and randomness."""
