name: cupy
device: null        # the number of one GPU; null: all that are visible
require_gpu: false  # true: refuse to run on the processor instead
