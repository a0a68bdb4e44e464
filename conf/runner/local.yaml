name: local
jobs: null    # worker processes; null is one for each core
timeout: 900  # seconds for one task; null is no limit
