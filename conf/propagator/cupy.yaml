name: cupy
device: 0
require_gpu: false  # true: refuse to run on the processor instead
