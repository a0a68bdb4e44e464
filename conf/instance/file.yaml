_target_: ava.io.reading.read
# Give path, and any other option of ava.read.
