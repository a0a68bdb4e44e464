name: dask
address: null  # of a running scheduler, such as tcp://HOST:8786
timeout: 900   # seconds for one task; null is no limit
