"""Programs that are hard on the kernel, and what boots and judges them."""
