name: trustroot

plugins:
  - name: vyper
  - name: foundry

compile:
  # Modules are compiled as part of the contracts that import them.
  exclude:
    - "modules/*"
    - "rating_scale.vy"
    - "*.sol"

foundry:
  host: auto

test:
  number_of_accounts: 12
