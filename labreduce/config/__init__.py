"""YAML to typed settings; numbers, units and quantities as people write them."""
