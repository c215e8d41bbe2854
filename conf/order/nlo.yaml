name: nlo
screening: null  # [fm] the length beyond which the gamma term levels off; null: it never does
