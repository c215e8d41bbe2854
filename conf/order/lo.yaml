name: lo
