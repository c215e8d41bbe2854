name: cupy
device: 0           # the number of the GPU
require_gpu: false  # true: refuse to run on the processor instead
